"""Whether a saved run is still as it was written. This notices a slip or a mix-up; it is no signature."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.arrays import Array

SEAL = "sha256"


def digest(document: Any) -> str:
    """Of its content, so that new line ends or indentation change nothing."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def sealed(document: dict[str, Any]) -> dict[str, Any]:
    return document | {SEAL: digest(json.loads(json.dumps(document)))}


def is_intact(document: dict[str, Any]) -> bool:
    """Release 0.1 sealed nothing."""
    return SEAL not in document or document[SEAL] == digest({k: v for k, v in document.items() if k != SEAL})


def digest_of_draws(*sets: Mapping[str, Array]) -> str:
    """Of their values, so that the file may be saved again by another program."""
    found = hashlib.sha256()
    for draws in sets:
        for name in sorted(draws):
            found.update(name.encode() + np.asarray(draws[name], "<f8").tobytes())
    return found.hexdigest()


def agree(first: Any, second: Any) -> bool:
    """Whether two documents have the same numbers wherever both have some."""
    if isinstance(first, dict) and isinstance(second, dict):
        return all(agree(first[key], second[key]) for key in first.keys() & second.keys())
    if isinstance(first, list) and isinstance(second, list):
        return all(map(agree, first, second))
    return not (isinstance(first, int | float) and isinstance(second, int | float)) or first == second
