"""Creep, striking and jacking, as a user meets them."""

import datetime

import numpy as np
import pytest

import calib
from calib.case import case_tables, revise
from calib.model import untried
from calib.readings import observations_on
from studies.validation import creep as study
from tests.sections import DEPTHS, noisy, section, true_deflections, with_readings

LAST_DAY = datetime.date(2026, 4, 1)
SLAB = {"name": "slab", "depth": 10.5, "stiffness": 8e5}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("dug"), section()
    for stage, before in zip(tables["stages"], (63, 42, 21, 0), strict=True):
        stage["date"] = LAST_DAY - datetime.timedelta(before)
    return calib.run(with_readings(folder, noisy(true_deflections(folder)), tables))


def then(run, days, supports=(), **stage):
    tables = case_tables(run.case)
    stages = [*tables["stages"], {"name": "then", "date": LAST_DAY + datetime.timedelta(days), **stage}]
    return calib.forecast(run, revise(run.case, stages=stages, supports=[*tables["supports"], *supports])).stages[-2:]


def test_a_floor_that_is_left_open_moves_the_wall_and_loads_the_lowest_strut(run):
    (dug, month), (_, year) = then(run, 30), then(run, 365)
    assert dug.peak_mm.q50 < month.peak_mm.q50 < year.peak_mm.q50 and year.peak_mm.q50 > 1.03 * dug.peak_mm.q50
    assert year.support_forces_kN["S3"].q50 > 1.1 * dug.support_forces_kN["S3"].q50
    assert year.largest_moment_kNm.q50 > dug.largest_moment_kNm.q50


@pytest.mark.parametrize("works", [{}, {"install": ["slab"]}, {"install": ["slab"], "remove": ["S3"]}], ids=str)
def test_the_wall_is_not_forecast_to_move_back(run, works):
    dug, later = then(run, 25, [SLAB] * bool(works), **works)
    assert later.peak_mm.q05 > dug.peak_mm.q05 - 0.2 and later.peak_mm.q50 > dug.measured_peak_mm
    assert np.all(later.q50_mm[DEPTHS > 4] > dug.q50_mm[DEPTHS > 4] - 0.2)


def test_striking_that_no_reading_has_seen_has_a_band_that_is_wider_upward(run, monkeypatch):
    band = then(run, 25, [SLAB], install=["slab"], remove=["S3"])[1].peak_mm
    monkeypatch.setattr(untried, "WIDER", 1.0)
    usual = then(run, 25, [SLAB], install=["slab"], remove=["S3"])[1].peak_mm
    assert band.q95 - usual.q95 > 3 * abs(band.q05 - usual.q05) and band.q95 - band.q50 > band.q50 - band.q05


def test_a_jack_does_push_the_wall_back_but_not_far(run):
    dug, jacked = then(run, 1, jack={"S3": 900.0})
    back = (dug.q50_mm - jacked.q50_mm).max()
    assert 0.5 < back < 0.25 * dug.peak_mm.q50


@pytest.mark.parametrize("rate, other", [(0.03, 0.2), (0.4, 0.1)])
def test_surveys_under_a_still_floor_tell_the_rate_of_creep(rate, other):
    """The prior's band, from 0.02 to 0.44, holds all four."""
    _, low, _, high = study.recovered(1, rate)
    assert low < rate < high and not low < other < high


def test_a_spell_that_goes_on_counts_in_whole_weeks_and_none_of_it_is_seen_early(tmp_path):
    case, end = study.surveyed(0, tmp_path)[0], study.START + datetime.timedelta(study.ENDS[-1])

    def lengths(days):
        spells = observations_on(case, end + datetime.timedelta(days)).spells
        return [(spell.stage, (spell.dates[-1] - end).days) for spell in spells]

    assert [lengths(days) for days in (0, 14, 20, 28)] == [[], [("dig 3", 14)], [("dig 3", 14)], [("dig 3", 28)]]
    assert observations_on(case, None, "dig 3").spells == ()
