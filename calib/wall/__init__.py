"""A case and a batch of parameters in, each stage's deflections and forces out.

Start at `model.py`. `staging.py` and `loading.py` turn the case into the plain arrays that `compiled` solves.
"""

from calib.wall.model import WallModel

__all__ = ["WallModel"]
