"""Third stage: ids, the roster, the egos and their attributes."""
