"""The sections of the table of findings."""
