"""Impute the missing ties of an egocentrically sampled network."""
