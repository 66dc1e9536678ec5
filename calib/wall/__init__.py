"""Mesh, compiled solver and staging: parameters in, deflections out."""

from calib.wall.model import WallModel

__all__ = ["WallModel"]
