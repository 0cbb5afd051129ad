"""Last stage: signs in the finished survey that a file was misread. None may fire on an ordinary network."""
