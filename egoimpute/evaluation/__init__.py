"""Metrics, rank tuning, experiments, generators and samplers."""
