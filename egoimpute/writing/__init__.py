"""Atomic output: predictions, folders and the model file."""
