"""A new instrument is one class. This one is a prism on the wall's head, whose readings are made from a known wall."""

from dataclasses import replace

import numpy as np

from calib.inference.calibrate import rough_posterior
from calib.model.instruments import Instrument
from calib.prediction.predictive import Predictive
from calib.readings.observations import Gauged, Observations, Tube, observations_in
from calib.store.packing import pack, unpack
from tests.sections import DEPTHS, SECTION, load


def test_it_joins_the_likelihood_and_is_cut_and_saved_with_the_rest(tmp_path, wall):
    class Prisms(Instrument):
        def __init__(self, solver, observations):
            self._read = [(solver.case.stage_index(m.stage), m.value) for m in observations.others.get("prisms", ())]

        def deviance(self, values, solution):
            return sum((solution.deflection[:, stage, 0] - value) ** 2 / 0.3**2 for stage, value in self._read)

    case, nothing = load(tmp_path, SECTION), Observations(Tube(DEPTHS))
    read = replace(nothing, others={"prisms": tuple(Gauged("P1", f"dig {j + 1}", None, wall[j, 0]) for j in (0, 1))})
    before, after = (
        Predictive(rough_posterior(case, each, 0), 500).planned.wall(0, DEPTHS[:1], with_error=False)
        for each in (nothing, read)
    )
    assert abs(np.median(after) - wall[0, 0]) < 0.5 and after.std() < 0.5 < 0.2 * np.ptp(
        np.quantile(before, [0.05, 0.95])
    )
    assert observations_in(read, ["dig 1"]).stages == {"dig 1"}
    assert unpack(pack(read), Observations).others == read.others
