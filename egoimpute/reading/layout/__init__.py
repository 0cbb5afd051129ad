"""Second stage: a table's title, header and shape, and which column is what."""
