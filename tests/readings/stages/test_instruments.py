import pytest

from calib.case import revise
from calib.plain import plain
from calib.readings import load_observations, observations_on
from calib.store.inputs import snapshot
from tests.readings.samples import day, growing, history_file, refusal, save, section

SUPPORTS = [{"name": name, "depth": 0.0, "stiffness": 5e4} for name in ("S1", "S2")]
FORCES = {("dig 2", "S1"): 100.0, ("dig 3", "S1"): 150.0, ("dig 3", "S2"): 80.0}
TROUGHS = {"dig 2": [4.0, 9.0, 3.0], "dig 3": [7.0, 15.0, 6.0]}
SIMPLEST_FORCES = [["stage", "support", "force_kN_per_m"], *([*key, force] for key, force in FORCES.items())]
POINTS = [("DB1", 2.0), ("DB2", 6.0), ("DB3", 15.0)]
ENDS = {"dig 2": day(20), "dig 3": day(30)}


@pytest.fixture
def case_with(tmp_path):
    def make(key, rows, name="gauges.csv", spacing=None, days=30, **readings):
        history_file(tmp_path, growing(days))
        save(tmp_path / name, rows)
        case = section(tmp_path)
        stages = [stage.model_dump(exclude_unset=True) for stage in case.stages]
        stages[1]["install"], stages[2]["install"] = ["S1"], ["S2"]
        supports = [support | ({"spacing": spacing} if spacing else {}) for support in SUPPORTS]
        return revise(case, stages=stages, supports=supports, readings={f"{key}_file": name, **readings})

    return make


def forces(case, through=None):
    return {(force.stage, force.support): force.force_kN for force in load_observations(case, through).forces}


def troughs(case):
    lines = load_observations(case).settlements
    assert all(list(line.distance_m) == [2, 6, 15] for line in lines)
    return {line.stage: list(line.settlement_mm) for line in lines}


@pytest.mark.parametrize("name", ["gauges.csv", "gauges.xlsx", "gauges.xls"])
@pytest.mark.parametrize(
    "rows, options",
    [
        (SIMPLEST_FORCES, {}),
        ([["日期", "S1 (kN/m)", "S2 (kN/m)"], [day(20), 100, ""], [day(30), 150, 80]], {}),
        ([["支撑轴力 单位:kN"], ["测点", day(20), day(30)], ["S1", 600, 900], ["S2", "", 480]], {"spacing": 6.0}),
        ([["Date", "S1", "S2"], ["Spacing (m)", 3, 6], [day(20), 300, ""], [day(30), 450, 480]], {"force_unit": "kN"}),
        (
            [
                ["序号", "监测日期", "测点编号", "上次轴力(kN)", "本次轴力(kN)", "变化量(kN)", "温度(℃)"],
                [1, day(20), "ZL1", 0, -600, -600, 12],
                [2, day(30), "ZL1", -600, -900, -300, 14],
                [3, "", "ZL2", 0, -480, -480, 14],
                [4, "", "ZL9", 0, -2000, -2000, 14],
            ],
            {"spacing": 6.0, "gauges": {"ZL1": "S1", "ZL2": "S2"}},
        ),
        (
            [
                ["Stage", "S1-1 kN/m", "S1-2 kN/m", "S1-3 kN/m", "S2"],
                ["dig 2", 99, 100, 400, ""],
                ["dig 3", 150, 149, 151, 80],
            ],
            {},
        ),
        (
            [
                ["S1", "S2", "Date", "By"],
                ["kN/m", "kN/m", "", ""],
                [100, "", day(20), "A"],
                ["150 kN/m", 80, day(30), "B"],
            ],
            {},
        ),
    ],
    ids=["simplest", "dates down", "dates across", "spacing row", "daily report", "three gauges", "date last"],
)
def test_forces_in_every_layout(rows, options, name, case_with):
    assert forces(case_with("forces", rows, name, **options)) == pytest.approx(FORCES)


def long_points(heading, factor):
    rows = [[s, x, factor * y] for s, ys in TROUGHS.items() for (_, x), y in zip(POINTS, ys, strict=True)]
    return [["stage", "distance_m", heading], *rows]


@pytest.mark.parametrize("name", ["points.csv", "points.xlsx"])
@pytest.mark.parametrize(
    "rows, options",
    [
        (long_points("settlement_mm", 1), {}),
        (long_points("settlement_mm", -1), {}),
        (long_points("Settlement (cm)", 0.1), {}),
        (
            [["地表沉降(mm) 注:下沉为负"], ["点号", "距基坑边(m)", *ENDS.values()]]
            + [[*point, *(-ys[n] for ys in TROUGHS.values())] for n, point in enumerate(POINTS)],
            {},
        ),
        (
            [["Date", "DB1 (2 m)", "DB2 (6m)", "DB3 15 m"], *([ENDS[s], *ys] for s, ys in TROUGHS.items())],
            {"settlement_unit": "mm"},
        ),
        (
            [["日期", "DB1", "", "DB2", "", "DB3", ""], ["", *["本次(mm)", "累计(mm)"] * 3]]
            + [[ENDS[s], *(cell for y in ys for cell in (-0.3, -y))] for s, ys in TROUGHS.items()],
            {"points": dict(POINTS)},
        ),
    ],
    ids=["simplest", "negative", "centimetres", "dates across", "distances in headings", "merged headings"],
)
def test_settlements_in_every_layout(rows, options, name, case_with):
    found = troughs(case_with("settlements", rows, name, **options))
    assert found == {stage: pytest.approx(values) for stage, values in TROUGHS.items()}


def test_totals_are_told_from_changes_and_levels_under_merged_headings(case_with):
    def cells(value):
        return [4.5 - value / 1000, -0.3, -value]

    subheadings = ["本次高程(m)", "本次(mm)", "累计(mm)"]
    across = [["点号", "距离(m)", day(20), "", "", day(30), "", ""], ["", "", *subheadings * 2]]
    across += [[*point, *cells(TROUGHS["dig 2"][n]), *cells(TROUGHS["dig 3"][n])] for n, point in enumerate(POINTS)]
    long = [["日期", "点号", "距离(m)", "沉降量", "", ""], ["", "", "", *subheadings]]
    long += [[ENDS[s], *point, *cells(y)] for s, ys in TROUGHS.items() for point, y in zip(POINTS, ys, strict=True)]
    assert troughs(case_with("settlements", across)) == troughs(case_with("settlements", long)) == TROUGHS


def test_a_gauges_total_is_told_from_the_days_change(case_with):
    rows = [
        ["轴力(kN/m)", day(20), "", day(30), ""],
        ["", *["本次", "累计"] * 2],
        ["S1", 9, 100, 5, 150],
        ["S2", "", "", 4, 80],
    ]
    assert forces(case_with("forces", rows)) == FORCES


def test_a_daily_report_has_its_date_above_the_table_and_a_star_on_its_alarms(case_with):
    def sheet(stage):
        head = [
            [f"上次监测日期:{day(1)}", "", f"本次监测日期:{ENDS[stage]}"],
            ["测点", "初始值(kN)", "本次测值(kN)", "累计变化量(kN)"],
        ]
        return head + [[s, 300, f"{6 * f:g}*", 6 * f - 300] for (own, s), f in FORCES.items() if own == stage]

    assert forces(case_with("forces", {stage: sheet(stage) for stage in ENDS}, "days.xlsx", 6.0)) == FORCES


def test_sheets_of_changes_and_of_buildings_are_skipped_and_named(case_with):
    wide = [["Date", *(f"{name} ({x:g} m)" for name, x in POINTS)], *([ENDS[s], *ys] for s, ys in TROUGHS.items())]
    other = [wide[0], [day(30), 1.0, 40.0, 2.0]]
    sheets = {"地表沉降": wide, "本次沉降": other, "建筑物沉降": other}
    case = case_with("settlements", sheets, "all.xlsx", settlement_unit="mm")
    assert troughs(case) == TROUGHS and sum(note.startswith("Skipped") for note in load_observations(case).notes) == 2


def test_one_workbook_may_hold_both(case_with):
    sheets = {"轴力": SIMPLEST_FORCES, "沉降": long_points("settlement_mm", 1)}
    case = case_with("forces", sheets, "both.xlsx", settlements_file="both.xlsx")
    assert (forces(case), troughs(case)) == (FORCES, TROUGHS)


@pytest.mark.parametrize(
    "key, rows, remedy",
    [
        ("forces", [["stage", "support", "force"], ["dig 2", "S1", 100]], "readings.force_unit"),
        ("forces", [["stage", "support", "force (kN)"], ["dig 2", "S1", 600]], "its spacing is not known"),
        ("forces", [SIMPLEST_FORCES[0], ["dig 2", "S1", 100], ["dig 3", "S1", -150]], "readings.force_positive"),
        ("forces", [SIMPLEST_FORCES[0], ["dig 2", "ZL1", 100]], "[readings.gauges]"),
        ("forces", [SIMPLEST_FORCES[0], ["dig 9", "S1", 100]], 'row 2: "dig 9" is neither a date nor'),
        ("forces", [["date", "S1 (kN/m)"], ["03/04/2026", 100]], "readings.date_order"),
        ("forces", [SIMPLEST_FORCES[0], ["dig 2", "S1", 900], ["dig 3", "S1", "1.301"]], "readings.decimal"),
        ("forces", [SIMPLEST_FORCES[0], ["dig 2", "S1", "12 mm"]], "wrong unit"),
        ("forces", [["kN/m", day(20), "", day(30)], ["", "a", "b", "a"], ["S1", 9, 100, 50]], "readings.column"),
        ("forces", [["nothing"], ["here"]], "stage,support,force_kN_per_m"),
        ("settlements", long_points("settlement", 1), "readings.settlement_unit"),
        ("settlements", [*long_points("settlement_mm", 1)[:4], ["dig 3", 2, -14]], "readings.settlement_positive"),
        ("settlements", [["Date", "DB1 (mm)"], [day(20), 4]], "[readings.points]"),
        ("settlements", long_points("Settlement (m)", 1), "not levels"),
    ],
)
def test_what_is_ambiguous_is_asked_about(key, rows, remedy, case_with):
    message = refusal(load_observations, case_with(key, rows))
    assert remedy in message and message.startswith("gauges.csv")


def test_a_stated_sign_overrules_the_readings(case_with):
    rows = [["Settlement (mm), negative is down"], *long_points("settlement_mm", 1)]
    assert troughs(case_with("settlements", rows))["dig 2"] == [-4, -9, -3]
    assert troughs(case_with("settlements", rows, settlement_positive="down")) == TROUGHS


DAILY = [["date", "S1 (kN/m)"], *([day(n), 10.0 * n + 25 * (n % 2)] for n in range(11, 36))]


def test_a_stage_takes_the_median_of_its_last_days_and_the_alarms_take_the_largest(case_with):
    observations = load_observations(case_with("forces", DAILY))
    assert [force.force_kN for force in observations.forces] == [200, 300]
    assert [force.force_kN for force in observations.interim_forces] == [215, 375]


def test_no_later_reading_of_a_gauge_leaks_in(case_with):
    later = [*DAILY[:16], *([day(n), -9000.0] for n in range(26, 30))]
    cut, whole = (observations_on(case_with("forces", rows), day(25)) for rows in (DAILY[:16], later))
    assert plain(cut) == plain(whole) and cut.interim_forces[-1].stage == "dig 3"
    assert forces(case_with("forces", DAILY), "dig 2") == {("dig 2", "S1"): 200}


@pytest.mark.parametrize("last", [0.0, 100.0], ids=["reads nothing", "stuck"])
def test_a_dead_gauge_is_left_out_and_named(last, case_with):
    observations = load_observations(case_with("forces", [*SIMPLEST_FORCES[:2], ["dig 3", "S1", last]]))
    assert [force.stage for force in observations.forces] == ["dig 2"]
    assert any(note.startswith("S1: readings") and "not fitted: dig 3" in note for note in observations.notes)


def test_a_stray_point_counts_against_the_limit_and_is_not_fitted(case_with):
    observations = load_observations(case_with("settlements", [*long_points("settlement_mm", 1), ["dig 3", 25, 60]]))
    assert observations.settlements[-1].settlement_mm.max() == 15
    assert observations.interim_settlements[-1].settlement_mm.max() == 60


def test_the_files_are_copied_with_a_run_from_wherever_they_lie(case_with, tmp_path):
    case = case_with("forces", SIMPLEST_FORCES, str(tmp_path / "elsewhere" / "gauges.csv"))
    copied = snapshot(case)
    assert b'forces_file = "readings/elsewhere/gauges.csv"' in copied["case.toml"]
    assert "readings/elsewhere/gauges.csv" in copied
