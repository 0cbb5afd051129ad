"""What readers and writers share of Arrow columns."""
