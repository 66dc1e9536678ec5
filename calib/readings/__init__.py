"""Files in, checked surveys out."""

from calib.readings.holes import case_for_hole, holes_of, input_files
from calib.readings.matching import load_observations

__all__ = ["case_for_hole", "holes_of", "input_files", "load_observations"]
