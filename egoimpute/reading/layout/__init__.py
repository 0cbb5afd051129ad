"""Second stage: a table's titles and header, its shape, which column is what, and which rows are chosen."""
