"""The release's number, and a mark of the code that computes the results."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.2.0"


@cache
def model_digest() -> str:
    """It changes with any of the package's source, so a result goes out of date even if nobody raises the version."""
    package, digest = Path(__file__).parent, hashlib.sha256(__version__.encode())
    # Names and line ends are taken as Linux has them, so that a worker on another system agrees.
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
