"""The form that every method returns, and the selection of pairs from it."""
