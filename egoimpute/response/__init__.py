"""Who answered, and so how many ties are missing. docs/design.md has the method."""
