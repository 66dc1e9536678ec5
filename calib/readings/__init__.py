"""A contractor's files in, `Observations` out: sound measurements, matched to a case's stages.

The data passes through `files`, `labels`, `layouts`, `surveys` and `stages`, in that order. Start at
`stages/loading.py`. `spikes.py` finds single bad readings in a survey that is otherwise sound.
"""

from calib.readings.stages.holes import case_for_hole, holes_of, input_files, instrument_sources
from calib.readings.stages.loading import load_observations, observations_on

__all__ = ["case_for_hole", "holes_of", "input_files", "instrument_sources", "load_observations", "observations_on"]
