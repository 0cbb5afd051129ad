"""Drawing whole networks, and their statistics."""
