"""A site from one file: what each section gets, what a new day reuses, and the day's tables and report."""

import datetime
import json
import shutil

import docx
import numpy as np
import pandas as pd
import pytest

import calib
from calib.assessment.daily_readings import daily_readings
from calib.jobs import run as run_job
from calib.jobs.example import copy_example
from calib.jobs.site import section as section_job
from calib.jobs.site.planning import case_files, planned_sections
from calib.readings import observations_on
from calib.store.reuse import basis_of
from tests.conftest import draw_few

pytestmark = pytest.mark.filterwarnings("ignore:No font here", "ignore:.*nothing watches them")
SITE = """
[site]
name = "=Pit <b>"
client = "业主"
readings = "tubes"
forces_file = "forces.csv"

[[sections]]
tube = "CX1"
design = "zones/east.toml"
x = 0.0
y = 0.0
gauges = { ZL1 = "S1" }
readings.force_unit = "kN/m"

[[sections]]
tube = "CX2"
design = "zones/east.toml"
x = 20.0
y = 0.0
"""
TODAY, YESTERDAY = "2026-05-13", "2026-05-12"


def write_pit(folder, site=SITE):
    """CX2 has a mistake in its file, and CX3 no section."""
    case, history = copy_example("daily", folder / "zones")
    design = case.read_text(encoding="utf-8").replace('file = "history.csv"', "")
    (folder / "zones" / "east.toml").write_text(design, encoding="utf-8")
    (folder / "tubes").mkdir()
    for name in ("CX1", "CX3"):
        shutil.copy(history, folder / "tubes" / f"{name}.csv")
    lines = history.read_text(encoding="utf-8").splitlines()
    (folder / "tubes" / "CX2.csv").write_text("\n".join([*lines[:9], *lines[8:]]).replace("\n3,", "\n2,"), "utf-8")
    forces = ["date,ZL1", "2026-05-01,200", "2026-05-02,210", "2026-05-04,240"]
    (folder / "forces.csv").write_text("\n".join(forces), encoding="utf-8")
    (folder / "site.toml").write_text(site, encoding="utf-8")
    return folder / "site.toml"


def cases_of(site_file):
    return {section.name: case or section.error for section, case in planned_sections(case_files([site_file]))}


@pytest.fixture(scope="module")
def pit(tmp_path_factory):
    """Run on two days, the second of which may sample nothing."""
    file = write_pit(tmp_path_factory.mktemp("pit"))
    with pytest.MonkeyPatch.context() as patch:
        draw_few(patch)
        with pytest.warns(calib.CalibWarning, match="nothing watches them: CX3"):
            calib.run_site(file, file.with_name("out"), as_of=YESTERDAY, jobs=1)
        patch.setattr(section_job, "calibrate", None)
        patch.setattr(run_job, "simplest_wall", None)
        patch.setattr("calib.assessment.diagnostics.checks._latest_survey", None)
        return file.parent, calib.run_site(file, file.with_name("out"), as_of=TODAY, jobs=1)


def test_a_bad_file_fails_its_own_tube_and_a_new_day_has_the_numbers_of_a_run_from_nothing(pit):
    folder, site = pit
    assert [(s.name, s.status) for s in site.sections] == [("CX1", "ok"), ("CX2", "failed")]
    assert "CX2.csv" in site.sections[1].error
    run = calib.run(folder / "out" / "CX1" / "inputs" / "case.toml", as_of=TODAY)
    np.testing.assert_equal(dict(calib.load_run(folder / "out" / "CX1").posterior.draws), dict(run.posterior.draws))
    fresh = run.to_dict()
    saved = json.loads((folder / "out" / "CX1" / "result.json").read_bytes())
    assert [key for key in fresh if json.loads(json.dumps(fresh[key])) != saved[key]] == ["input_sha256"]


def test_the_readings_are_stored_once_and_nothing_is_drawn(pit):
    stored = [file.relative_to(pit[0] / "out").as_posix() for file in (pit[0] / "out").rglob("*.*")]
    assert [name for name in stored if name.endswith("CX1.csv")] == ["site-readings/tubes/CX1.csv"]
    assert not [name for name in stored if name.endswith((".png", "report.html"))]


def test_a_run_that_was_killed_before_its_tables_is_finished_with_no_section_redone(pit, tmp_path, monkeypatch):
    folder = shutil.copytree(pit[0], tmp_path / "pit")
    for left in (each for each in (folder / "out").iterdir() if each.name != "CX1"):
        shutil.rmtree(left) if left.is_dir() else left.unlink()
    site = calib.run_site(folder / "site.toml", folder / "out", as_of=TODAY, jobs=1)
    assert site.sections[0].reused and (folder / "out" / "daily.xlsx").exists()
    assert calib.load_case(folder / "out" / "CX1" / "inputs" / "case.toml").readings.hole == "CX1"
    assert (folder / "out" / "site-readings" / "tubes" / "CX1.csv").exists()


def test_a_settlement_point_has_its_last_two_readings_and_their_rate(tmp_path):
    site = (
        SITE.replace("[site]", '[site]\nsettlements_file = "points.csv"')
        + "points = { DB1 = 5.0 }\nlimits.settlement = 60.0\n"
    )
    file = write_pit(tmp_path, site.replace('"CX2"', '"CX3"'))
    rows = ["date,DB1 settlement (mm)", "2026-05-01,10.0", "2026-05-08,12.0", "2026-05-12,15.0", "2026-05-20,30.0"]
    (tmp_path / "points.csv").write_text("\n".join(rows), encoding="utf-8")
    case, day = cases_of(file)["CX3"], datetime.date.fromisoformat(TODAY)
    (point,) = daily_readings(case, observations_on(case, day), day, None).points
    assert (point.name, point.before, point.value, point.rate, point.limit) == ("DB1", 12, 15, 0.75, 60)


def test_the_daily_table_has_the_files_own_numbers(pit):
    folder, _ = pit
    sheets = pd.read_excel(folder / "out" / "daily.xlsx", sheet_name=None)
    history = pd.read_csv(folder / "tubes" / "CX1.csv", skiprows=1, index_col=0)
    *_, before, latest = (day for day in history if day <= TODAY)
    days, change = (pd.Timestamp(latest) - pd.Timestamp(before)).days, history[latest] - history[before]
    assert next(iter(sheets)) == "Decisions" and list(sheets["Decisions"]["Section"]) == ["CX2", "CX1"]
    assert sheets["Decisions"]["May dig to (m)"].notna().tolist() == [False, True]
    row = sheets["Inclinometers"].iloc[0]
    assert row["Last survey"] == pd.Timestamp(latest) and row["Rate at depth (m)"] == change.abs().idxmax()
    found = row[["Before (mm)", "Latest (mm)", "Rate (mm/d)", "Limit (mm)"]].tolist()
    expected = history[before].max(), history[latest].max(), change[change.abs().idxmax()] / days, 35
    assert found == pytest.approx(expected, abs=0.01)
    assert sheets["CX1"]["Latest (mm)"][1:].tolist() == pytest.approx(history[latest].tolist(), abs=0.01)
    gauge = sheets["Support forces"].iloc[0]
    assert gauge[["Before (kN/m)", "Latest (kN/m)", "Rate (kN/m a day)", "Reading"]].tolist() == [
        210,
        240,
        15,
        "overdue",
    ]


def test_the_report_names_the_failure_first_and_keeps_users_text(pit, cli, tmp_path):
    folder, site = pit
    assert cli("report", folder / "out", "--out", tmp_path / "day.docx", "--lang", "zh").status == 0
    text = [paragraph.text for paragraph in docx.Document(tmp_path / "day.docx").paragraphs]
    assert text[0] == "=Pit <b>" and next(line for line in text if "CX" in line) == "未知：CX2"
    assert any("CX3" in line for line in text) and any("ZL1，最近观测于 2026-05-04" in line for line in text)
    calib.write_report(site, tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert "=Pit &lt;b&gt;" in page and "业主" in page and "The pit in plan" in page and "Approved by" in page


def test_a_section_overrides_its_zone_and_no_other(tmp_path):
    own = """dates = { "dig 3" = 2026-05-09 }
reject = [2026-03-02]
wall.toe_level = -26.0
ground.level = 4.0
supports.S2.preload = 300.0
limits.deflection = 40.0
"""
    first, second = cases_of(write_pit(tmp_path, SITE + own)).values()
    assert (second.wall.length, second.supports[1].preload, second.limits.deflection) == (30, 300, 40)
    assert second.stages[3].date == datetime.date(2026, 5, 9) and second.readings.reject == ("2026-03-02",)
    assert (second.limits.rate, second.supports[1].stiffness) == (3, first.supports[1].stiffness)
    assert (first.wall.length, first.readings.reject, second.readings.forces_file) == (34, (), None)
    assert list(cases_of(tmp_path)) == ["CX1", "CX2", "zones"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("x = 20.0", "", "[[sections]] number 2: it has half a position"),
        ("x = 20.0", 'x = "20"', 'number 2: x = "20" is not a number'),
        ('"CX2"', '"cx1"', "number 2: the tube cx1 has a section already"),
        ("client", "clint", '[site]: unknown key "clint". Did you mean "client"?'),
        ("gauges", "guages", 'number 1: unknown key "guages". Did you mean "gauges"?'),
        ('design = "zones/east.toml"\nx = 20', "x = 20", "number 2: design is missing"),
        ("y = 0.0\ngauges", "y = \ngauges", "line 12"),
    ],
)
def test_a_wrong_site_file_is_refused_with_its_place(cli, tmp_path, old, new, said):
    outcome = cli("site", write_pit(tmp_path, SITE.replace(old, new)), "--out", tmp_path / "out")
    assert outcome.status == 2 and said in " ".join(outcome.err.split()) and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("own", "said"),
    [('dates = { "dig3" = 2026-05-09 }', 'Did you mean "dig 3"?'), ("wall.lenght = 30.0", 'Did you mean "length"?')],
)
def test_a_wrong_override_fails_its_own_section(tmp_path, own, said):
    first, second = cases_of(write_pit(tmp_path, SITE + own)).values()
    assert first.wall.length == 34 and said in second and "section CX2" in second


def test_one_tubes_measurements_are_not_given_to_its_zone(tmp_path):
    file, design = write_pit(tmp_path), tmp_path / "zones" / "east.toml"
    peaks = '[readings]\npeaks = [{ stage = "dig 1", deflection = 9.0 }]'
    design.write_text(design.read_text(encoding="utf-8").replace("[readings]", peaks), encoding="utf-8")
    assert all("belong to one" in error for error in cases_of(file).values())
    design.write_text(design.read_text(encoding="utf-8").replace(peaks, f'{peaks}\nhole = "CX1"'), encoding="utf-8")
    assert [len(case.readings.peaks) for case in cases_of(file).values()] == [1, 0]


@pytest.mark.parametrize(
    ("own", "holds"),
    [
        ("limits.deflection = 20.0", (True, True)),
        ('dates = { "dig 4" = 2026-05-30 }', (True, False)),
        ('dates = { "dig 2" = 2026-04-12 }', (False, False)),
        ("layers.fill.m = 900.0", (False, False)),
        ("readings.tube_behind = 1.0", (False, False)),
        ('fit.priors."m.*".spread = 0.2', (False, False)),
    ],
)
def test_what_a_posterior_and_the_soil_values_rest_on(tmp_path, own, holds):
    def basis(folder, text):
        case = cases_of(write_pit(tmp_path / folder, SITE.replace('"CX2"', '"CX3"') + text))["CX3"]
        return basis_of(case, observations_on(case, datetime.date.fromisoformat(TODAY)), 0)

    assert tuple(np.equal(basis("a", ""), basis("b", own))) == holds


def test_calib_run_reuses_the_posterior_in_its_folder(cli, case_file, folder, monkeypatch, no_pictures):
    before = (folder / "result.json").read_bytes()
    monkeypatch.setattr(run_job, "calibrate", None)
    assert cli("run", case_file, "--through", "dig </b>1", "--out", folder).status == 0
    assert (folder / "result.json").read_bytes() == before


@pytest.mark.filterwarnings("ignore:.*placeholders")
def test_init_starts_a_site_with_every_tube(cli, tmp_path):
    readings = copy_example("site", tmp_path / "example")[1]
    outcome = cli("init", tmp_path / "new" / "site.toml", "--readings", readings)
    assert outcome.status == 0 and "calib site" in outcome.out
    cases = cases_of(tmp_path / "new")
    assert sorted(cases) == ["east", "north", "south", "west"] and cases["east"].placeholders
    assert len(observations_on(cases["east"], None).profiles) == 6
    assert "site file" in cli("run", tmp_path / "new" / "site.toml").err


def test_init_starts_a_site_from_tubes_with_days_that_were_not_surveyed(cli, tmp_path):
    (tmp_path / "tubes").mkdir()
    for name, length in (("CX1", 12), ("CX2", 20)):
        rows = [f"{depth},0,,{5 - depth / 5:.1f}" for depth in range(length + 1)]
        text = "\n".join(["Depth (m),2026-03-01,2026-03-02,2026-03-09", *rows])
        (tmp_path / "tubes" / f"{name}.csv").write_text(text, encoding="utf-8")
    assert cli("init", tmp_path / "site.toml", "--readings", tmp_path / "tubes").status == 0
    assert "length = 20.0" in (tmp_path / "design.toml").read_text(encoding="utf-8")
