"""Bytes of a user's text file to text."""


def decode(content: bytes) -> str:
    """Text of a file saved as UTF-8, with or without a mark."""
    return content.decode("utf-8-sig")
