"""A survey: its design, the ties that it observed, and holding egos out."""

from egoimpute.survey.survey import Survey

__all__ = ["Survey"]
