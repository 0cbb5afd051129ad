"""Third stage: the ids, who is a node and who an ego, and their attributes."""
