import json

import pytest

import calib
from calib.inference import samples
from tests.jobs.sections import changed, contents

pytestmark = pytest.mark.filterwarnings("ignore:No font here")
GROUT = 'improvements = [{ name = "grout", top = 8.0, bottom = 12.0, m = 1e5 }]\n'


@pytest.fixture
def revision(tmp_path, run, monkeypatch):
    """Writes a revised case, with no readings beside it. Sampling again would fail."""
    monkeypatch.setattr(samples, "sample", None)

    def write(changes):
        (tmp_path / "revised.toml").write_text(changed(changes), encoding="utf-8")
        return tmp_path / "revised.toml"

    return write


def test_the_forecast_of_a_saved_run_is_the_runs(cli, saved, run):
    outcome = cli("forecast", saved, "--json")
    assert outcome.status == 0 and outcome.json["stages"] == run.to_dict()["stages"] and outcome.json["plan"] is None
    assert cli("forecast", saved, "--fail-on-alarm").status == 4


def test_an_unchanged_revision_gives_the_plan(saved, revision):
    result = calib.forecast(saved, revision({}))
    assert result.changes == ()
    assert result.stages[-1].q50_mm == pytest.approx(result.plan.stages[-1].q50_mm, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "sign", "told"),
    [
        ({"dig = 8.0": "dig = 9.0"}, 1, 'stage "dig 2": dig was 8, and is now 9'),
        ({"4.5, stiffness = 8e4": "4.5, stiffness = 8e5"}, -1, 'support "S2": stiffness was 80000, and is now 800000'),
        (
            {'["S2"]': '["S2", "S3"]', "supports = [": 'supports = [{ name = "S3", depth = 5.0, stiffness = 2e5 }, '},
            -1,
            'support "S3" is new',
        ),
    ],
)
def test_a_revision_moves_the_peak_the_way_it_must(run, revision, changes, sign, told):
    result = calib.forecast(run, revision(changes))
    assert sign * (result.stages[-1].peak_mm.q50 - run.stages[-1].peak_mm.q50) > 0.3
    assert result.plan is run.outlook and told in result.changes


def test_the_command_shows_both_plans_and_leaves_the_run_alone(cli, folder, run, revision, tmp_path):
    before = contents(folder)
    limits = {"dig = 8.0": "dig = 9.0", "deflection = 7.0": "deflection = 90.0"}
    outcome = cli("forecast", folder, "--case", revision(limits), "--out", tmp_path / "deeper", "--fail-on-alarm")
    stage = json.loads((tmp_path / "deeper" / "result.json").read_bytes())["stages"][-1]
    row = next(line for line in outcome.out.splitlines() if "peak deflection" in line)
    assert row.index(f"{run.stages[-1].peak_mm.q50:.1f} (") < row.index(f"{stage['peak_mm']['q50']:.1f} (")
    assert outcome.status == 0 and {"deflections.png", "plan_stages.csv"} < set(contents(tmp_path / "deeper"))
    assert "holds the results of `calib run`" in cli("forecast", folder, "--out", folder).err
    assert contents(folder) == before


def test_a_dig_that_the_soil_cannot_hold_is_called_out(cli, saved, revision):
    outcome = cli(
        "forecast", saved, "--case", revision({'install = ["S2"], dig = 8.0': 'install = ["S2"], dig = 15.5'})
    )
    assert "of the passive resistance, more than the soil can give" in outcome.out
    assert "passive resistance" not in cli("forecast", saved).out


def test_a_change_to_a_fitted_stage_is_refused(cli, saved, revision):
    outcome = cli("forecast", saved, "--case", revision({"dig = 5.0": "dig = 5.5"}), "--json")
    assert (outcome.status, outcome.out) == (2, "") and "dig is 5.5 here but was 5.0" in outcome.err


@pytest.mark.parametrize(
    ("changes", "sign", "told"),
    [
        ({"fit = {": "ground = { surcharge = 30.0 }\nfit = {"}, 1, "the surcharge"),
        ({"supports = [": GROUT + "supports = ["}, -1, 'improved ground "grout"'),
    ],
)
def test_a_change_to_the_ground_starts_with_the_next_stage(run, revision, changes, sign, told):
    result = calib.forecast(run, revision(changes))
    assert result.stages[-2].q50_mm == pytest.approx(run.stages[-2].q50_mm, abs=0.02)
    assert sign * (result.stages[-1].peak_mm.q50 - run.stages[-1].peak_mm.q50) > 0.1
    assert f'{told} is taken to change at the start of "dig 2"' in result.changes[-1]


def test_a_run_gives_settlement_with_no_limit_on_it(run):
    assert run.case.limits.settlement is None
    for stage in run.to_dict()["stages"][1:]:
        assert 0 < stage["peak_settlement_mm"]["q05"] < 0.5 * stage["peak_settlement_mm"]["q95"]


def test_a_case_file_is_not_a_saved_run(cli, case_file):
    assert "is not a saved run: it is a file" in cli("forecast", case_file).err
