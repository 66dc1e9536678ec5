"""Files in, checked surveys out."""

from calib.readings.matching import input_files, load_observations

__all__ = ["input_files", "load_observations"]
