"""Formats made for networks. Each module has `read(data, account) -> Graph`."""
