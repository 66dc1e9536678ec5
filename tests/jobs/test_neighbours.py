import json

import pytest

import calib
from calib.back_calculation.site_m import fit_from
from calib.jobs.site.job import run_site
from tests.jobs.sections import MIDDLE, NAME, SOFT, changed, write_section
from tests.paths import DATA

pytestmark = [pytest.mark.usefixtures("shared_draws"), pytest.mark.filterwarnings("ignore:No font here")]


def dated(*days):
    digs = ("dig = 2.0", "dig = 5.0", "dig = 8.0")
    return {dig: f"{dig}, date = 2026-03-{day:02}" for dig, day in zip(digs, days, strict=True)}


@pytest.fixture
def ahead(tmp_path):
    """A section that is finished before the other has begun its last dig."""
    return write_section(tmp_path / "ahead", dated(2, 5, 9) | {NAME: "ahead"}, scale=1.2)


def test_a_run_borrows_says_so_and_keeps_what_it_borrowed(ahead, case_file, run, cli, tmp_path):
    calib.run(ahead).save(tmp_path / "theirs")
    outcome = cli("run", case_file, "--through", MIDDLE, "--neighbour", tmp_path / "theirs", "--out", tmp_path / "ours")
    assert "borrows how the peak grows from: ahead (dig 2)" in outcome.out
    assert "with and without the neighbours" in (tmp_path / "ours" / "report.html").read_text(encoding="utf-8")
    (tmp_path / "theirs" / "state.json").unlink()
    saved = calib.load_run(tmp_path / "ours")
    assert saved.stage().peak_mm != run.stage().peak_mm
    assert calib.forecast(saved, case_file).stages[-1].peak_mm.q95 == pytest.approx(saved.stage().peak_mm.q95)
    # As a neighbour in its turn, it passes on nothing that it borrowed.
    assert (fit_from(saved.forecast_posterior, "").error_mm == fit_from(run.forecast_posterior, "").error_mm).all()


def test_as_of_a_day_a_neighbour_gives_only_what_it_knew(ahead, tmp_path):
    own, theirs = write_section(tmp_path / "own", dated(3, 6, 20)), calib.run(ahead)
    assert calib.run(own, as_of="2026-03-07", neighbours=theirs).outlook.borrowed.neighbours[0].through == MIDDLE


def test_without_readings_the_first_line_says_what_the_forecast_rests_on(ahead, cli, tmp_path, no_pictures):
    (tmp_path / "new.toml").write_text(changed({'readings = { file = "readings.csv" }': ""}), encoding="utf-8")
    alone = cli("run", tmp_path / "new.toml", "--out", tmp_path / "alone")
    assert alone.status == 0 and alone.out.splitlines()[0].endswith("rests on the priors alone.")
    assert "neighbours ahead" in calib.run(tmp_path / "new.toml", neighbours=[calib.run(ahead)]).findings.verdict


def test_a_released_run_can_be_a_neighbour():
    released = calib.load_run(DATA / "saved_runs" / "format-1")
    with pytest.warns(calib.CalibWarning, match="calibrated again"):
        lesson = fit_from(released.forecast_posterior, released.name)
    assert lesson.through == released.issue.through and lesson.error_mm.any()


def test_a_sites_sections_learn_from_each_other_and_rerun_together(ahead, tmp_path, no_pictures):
    own, out = write_section(tmp_path / "own", dated(3, 6, 20)), tmp_path / "site"

    def rerun():
        site = run_site([own, ahead], out, as_of="2026-03-10", neighbours=True, jobs=1)
        return site, {section.name: section.reused for section in site.sections}

    site, _ = rerun()
    result = json.loads((out / "own" / "result.json").read_bytes())
    assert result["stages"] == calib.run(own, as_of="2026-03-10", neighbours=calib.run(ahead)).to_dict()["stages"]
    assert (site.to_dict()["layers"][0]["name"], site.to_dict()["layers"][0]["sections"]) == (SOFT, 2)
    assert "back-calculated m" in (out / "index.html").read_text(encoding="utf-8")
    assert rerun()[1] == {"own": True, "ahead": True}
    write_section(ahead.parent, dated(2, 5, 9) | {NAME: "ahead"}, scale=1.3)
    assert rerun()[1] == {"own": False, "ahead": False}


def test_a_backtest_takes_neighbours_by_date(ahead, case_file, cli, tmp_path):
    own = write_section(tmp_path / "own", dated(10, 15, 20))
    scores = cli("backtest", own, ahead, "--neighbours", "--json").json
    behind, leading = scores["forecasts"]
    assert behind["growth_rule_mm"] == pytest.approx(behind["measured_peak_mm"], rel=0.01)
    assert leading["growth_rule_mm"] is None and scores["growth_rule_peak_error"] < 0.01
    assert leading["peak_mm"] == cli("backtest", ahead, "--json").json["forecasts"][0]["peak_mm"]
    assert "replays the site by date" in cli("backtest", case_file, ahead, "--neighbours").err
