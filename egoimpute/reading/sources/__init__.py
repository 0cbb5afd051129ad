"""First stage: from bytes to tables, one module a format."""
