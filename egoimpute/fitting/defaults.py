"""Defaults that the commands' help states too. This module imports nothing heavy."""

HOLDOUT = 0.1  # of the egos in a split: the rest is nearly the whole survey, and ten splits give each ego a turn
