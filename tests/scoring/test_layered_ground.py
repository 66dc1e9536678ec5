"""Forecasts of pits that no spring model made. The study scores all sixteen; this holds one of each kind of ground."""

import numpy as np
import pytest

from studies.scores.forecasts import FORCES, MOMENT, NEXT_PEAK, beside, by_quantity, score
from tests.paths import DATA


@pytest.fixture(scope="module")
def scored():
    first_of_each = {}
    for file in sorted((DATA / "layered").glob("*.toml")):
        first_of_each.setdefault(beside(file, "truth")["family"], file)
    assert len(first_of_each) == 4
    return [score(file, rough=True, fewest=len(beside(file, "truth")["stages"]) - 1) for file in first_of_each.values()]


def test_the_last_peak_is_forecast_better_than_by_the_depth_rule(scored):
    peaks = by_quantity(scored)[NEXT_PEAK]
    own, rule = np.abs([(s.band.q50 / s.truth - 1, s.depth_rule / s.truth - 1) for s in peaks]).mean(axis=0)
    assert own < rule
    assert all(s.truth < s.band.q95 for s in peaks)


def test_the_bands_hold_what_no_inclinometer_reads(scored):
    unread = [s for result in scored for s in result.scores if s.depth_rule is None]
    assert {FORCES, MOMENT, "Peak settlement", "Peak, had the last dig gone 2 m deeper"} <= {s.quantity for s in unread}
    assert np.mean([s.band.q05 < s.truth < s.band.q95 for s in unread]) >= 0.8
