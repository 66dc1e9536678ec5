import datetime
import json
from dataclasses import replace

import pytest

import calib
from calib.assessment.ranking import SiteSection, ranked
from calib.report.text.site_index import concern, standing_of
from tests.histories import dated, day, true_walls, with_history
from tests.jobs.sections import judged

pytestmark = pytest.mark.usefixtures("shared_draws")
LIMITS = {"deflection": 60.0, "rate": 20.0}


@pytest.fixture
def case(tmp_path, wall):
    return with_history(tmp_path / "job", true_walls(wall), dated(limits=LIMITS))


def test_the_daily_routine(case, cli, tmp_path, wall):
    out = tmp_path / "results"
    calib.run(case, as_of=day(47)).save(out, "zh")
    assert f"到 {day(54)}：最大位移" in (out / "report.html").read_text(encoding="utf-8")
    outcome = cli("run", case.path, "--as-of", day(54), "--out", out)
    lines = outcome.out.splitlines()
    survey, week, stage = [line for line in lines if line.startswith(("The survey of", "By ", "dig 3: peak"))]
    assert survey.startswith(f"The survey of {day(54)} reads") and week.startswith(f"By {day(61)}: peak")
    assert lines[lines.index(survey) - 1].endswith(f"fitted through dig 2. As of {day(54)}") and "chance" in stage
    result = json.loads((out / "result.json").read_text(encoding="utf-8"))
    assert (result["as_of"], result["under_way"], result["through"]) == (str(day(54)), "dig 3", "dig 2")
    assert [(d["days"], d["date"]) for d in result["days_ahead"]] == [(n, str(day(54 + n))) for n in (1, 3, 7, 14)]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.index("The peak deflection by date") < page.index("<nav>") and (out / "peak_by_date.png").exists()

    saved = calib.load_run(out)
    assert saved.to_dict() == result and saved.as_of == day(54)
    assert "as forecast before" in saved.plot_peak_by_date().get_legend_handles_labels()[1]
    cut = calib.run(with_history(tmp_path / "cut", true_walls(wall)[:55], dated(limits=LIMITS))).to_dict()
    assert cut | {"input_sha256": 0, "earlier_forecasts": 0} == result | {"input_sha256": 0, "earlier_forecasts": 0}


def test_a_run_in_the_first_stage_rests_on_the_priors_and_says_so(case, cli, tmp_path, wall):
    outcome = cli("run", case.path, "--as-of", day(15), "--out", tmp_path / "results")
    assert outcome.status == 0 and outcome.out.startswith("No stage is fitted yet")
    run = calib.load_run(tmp_path / "results")
    assert (run.to_dict()["through"], run.under_way, run.back_calculated) == (None, "dig 1", None)
    assert run.stage().peak_mm.q05 < wall[0].max() < run.stage().peak_mm.q95
    assert cli("forecast", tmp_path / "results", "--case", case.path).status == 0


@pytest.mark.parametrize("text", ["03/04/2026", "2026-13-01", "yesterday", ""])
def test_as_of_must_be_a_date(text, case, cli, tmp_path):
    outcome = cli("run", case.path, "--as-of", text, "--out", tmp_path / "results")
    assert outcome.status == 2 and "as 2026-03-14" in outcome.err


def test_a_site_as_of_a_day(case, cli, tmp_path, no_pictures):
    outcome = cli("site", case.path, "--as-of", "2026/4/24", "--out", tmp_path / "site", "--json")
    standing = outcome.json["sections"][0]["standing"]
    assert (standing["as_of"], standing["under_way"]) == (str(day(54)), "dig 3")


def test_a_site_ranks_by_heave_and_by_the_days_ahead(case, wall):
    run = calib.run(case, as_of=datetime.datetime(2026, 4, 24, 9, 30))

    def standing(required):
        own = case.model_copy(update={"heave": case.heave.model_copy(update={"required": required})})
        return standing_of(judged(run, forecast_posterior=replace(run.forecast_posterior, case=own)))

    quiet, heaving = standing(0.1), standing(9.0)
    today, last_stage = true_walls(wall)[(run.as_of - day(0)).days].max(), wall[1].max()
    assert abs(quiet.measured_peak_mm - today) < 1.0 < today - last_stage
    standings = {"quiet": quiet, "soon": replace(quiet, days_probability=0.04), "heave": heaving}
    order = ranked([SiteSection(name, "", None, "ok", standing=each) for name, each in standings.items()])
    assert [section.name for section in order] == ["heave", "soon", "quiet"]
    assert concern(order[0])[1] == "heave short" and not quiet.heave_short


def test_a_daily_backtest_beats_the_latest_peak_and_sees_no_later_day(cli, tmp_path, wall):
    walls = true_walls(wall)[:61]
    outcome = cli("backtest", with_history(tmp_path, walls).path, "--daily", "--json", "--out", tmp_path / "scores")
    scores = {(s["share"], s["days"]): s for s in outcome.json["scores"]}
    third, week = scores[1 / 3, None], scores[None, 7]
    assert third["latest_peak_error"] == pytest.approx(1 - walls[47].max() / walls[60].max(), abs=0.02)
    assert third["peak_error"] < 0.08 and week["peak_error"] < 0.85 * week["latest_peak_error"]
    assert (tmp_path / "scores" / "backtest_daily_scores.csv").exists()
    (made,) = (f for f in outcome.json["forecasts"] if f["as_of"] == str(day(47)) and f["days"] is None)
    assert made["peak_mm"] == pytest.approx(vars(calib.run(with_history(tmp_path, walls[:48])).stage().peak_mm))


def test_a_daily_backtest_needs_surveys_inside_stages(cli, tmp_path):
    assert cli("example", "staged", tmp_path).status == 0
    outcome = cli("backtest", tmp_path / "case.toml", "--daily")
    assert outcome.status == 2 and "dated surveys inside it" in outcome.err
