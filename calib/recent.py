"""Costly results of the latest run, which its checks, its forecast and later what-ifs share."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

Result = TypeVar("Result")

_CACHES: list[Any] = []


def recent(count: int = 1) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    def keep(function: Callable[..., Result]) -> Callable[..., Result]:
        _CACHES.append(lru_cache(maxsize=count)(function))
        return _CACHES[-1]

    return keep


def forget() -> None:
    """They hold about 100 MB."""
    for cache in _CACHES:
        cache.cache_clear()
