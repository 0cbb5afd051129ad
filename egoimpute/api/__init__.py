"""What both the commands and Python users call. The package `egoimpute` exports the public names."""
