"""From a survey to a model: tuning, fitting and held-out accuracy."""
