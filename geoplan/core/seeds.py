"""Random numbers that do not depend on the order of work or on the number of workers."""

import hashlib

import numpy as np


def generator(seed: int, *labels: str | int) -> np.random.Generator:
    """A stream of its own for each purpose, such as `generator(seed, "trains", section_id)`."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *labels))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))
