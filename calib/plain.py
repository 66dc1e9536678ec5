"""Result objects as plain JSON values."""

import dataclasses
import datetime
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

# Field metadata for what belongs to a result but not to its JSON: `field(metadata=NOT_IN_JSON)`.
NOT_IN_JSON = {"json": False}
# For what a saved run keeps in posterior.nc, and so in no JSON.
IN_DRAWS_FILE = {"json": False, "packed": False}


def is_finite_array(value: Any) -> bool:
    """Such an array goes into JSON as it is, with no look at each number."""
    return isinstance(value, np.ndarray) and value.dtype.kind == "f" and bool(np.isfinite(value).all())


def plain(value: Any) -> Any:
    """Dataclasses become objects with their field names, arrays lists, dates ISO text, NaN and infinity null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (field for field in dataclasses.fields(value) if field.metadata.get("json", True))
        return {field.name: plain(getattr(value, field.name)) for field in fields}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if is_finite_array(value):
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, str | PurePath):
        return str(value)
    return value
