"""Signs that a file does not mean what it is read as. None may fire on an ordinary network."""
