"""A contractor's files in, `Observations` out: sound measurements, matched to a case's stages.

The data passes through `files`, `labels`, `layouts`, `surveys` and `stages`, in that order. Start at
`stages/matching.py`. `spikes.py` finds single bad readings in a survey that is otherwise sound.
"""

from calib.readings.stages.holes import case_for_hole, holes_of, input_files
from calib.readings.stages.matching import load_observations

__all__ = ["case_for_hole", "holes_of", "input_files", "load_observations"]
