"""Our ensemble: a logistic regression over many kinds of evidence, learned from held-out egos."""

from egoimpute.methods.stack.ensemble import fit

__all__ = ["fit"]
