"""Eigensolvers and k-means: numbers only."""
