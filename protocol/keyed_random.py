"""Random numbers that depend on what they are for, and not on when they are asked for."""

from hashlib import blake2b


def keyed_uniform(*key: str | int) -> float:
    """A number strictly between 0 and 1, always the same for the same key."""
    digest = blake2b(repr(key).encode(), digest_size=6).digest()
    return (int.from_bytes(digest) + 0.5) / 2**48
