"""One thread for linear algebra: it is faster on matrices this small, and the sums then never change order."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = Lock()
_users = 0
_limit: Any = None


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, which must be loaded to be found.

    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Also a decorator. The limit is the whole process's, so the last to leave lifts it."""
    global _users, _limit
    with _lock:
        _limit = _limit if _users else _controller().limit(limits=1, user_api="blas")
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.restore_original_limits()
