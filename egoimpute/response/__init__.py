"""Who answered, and what follows for the ties of those who did not."""
