"""Formats made for networks. Each has `read(source: Input) -> Graph`."""
