"""From files as people save them to a survey: bytes → sheet of text → ties → numbered network."""
