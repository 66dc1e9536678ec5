"""Files that overlap, repeat and correct one another."""

import datetime
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calib import read_surveys
from calib.plain import plain
from calib.readings import load_observations
from tests.readings.samples import TUBE, bulge, day, growing, only_hole, probe_rows, refusal, save, section

SURVEYS = growing(11)


def wide(surveys, hole="CX1", heading="Date/Depth (m)"):
    title = [[f"Hole: {hole}"]] * bool(hole)
    return [*title, [heading, *map(float, TUBE)], *([date, *map(float, values)] for date, values in surveys)]


def long(surveys, hole="CX1", heading="deflection_mm"):
    rows = ([hole, date, float(z), float(y)] for date, values in surveys for z, y in zip(TUBE, values, strict=True))
    return [["hole", "date", "depth_m", heading], *rows]


def peaks(hole):
    return [(survey.date, survey.peak_mm) for survey in hole.surveys if survey.sound]


RIGHT = [(date, float(values.max())) for date, values in SURVEYS]
WRONG = [(day(11), bulge(12.5))]


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_any_order_overlap_or_repetition_gives_one_history(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    subsets = data.draw(st.lists(st.sets(st.integers(0, 11), min_size=1), min_size=1, max_size=5))
    subsets += [rest] if (rest := set(range(12)).difference(*subsets)) else []
    files = []
    for name, subset in zip(data.draw(st.permutations("abcdef")), subsets, strict=False):
        surveys = [SURVEYS[n] for n in sorted(subset, reverse=data.draw(st.booleans()))]
        files.append(save(folder / f"{name}.csv", data.draw(st.sampled_from([wide, long]))(surveys)))
    whole = only_hole(save(tmp_path_factory.mktemp("whole") / "a.csv", wide(SURVEYS)))
    assert plain(only_hole(data.draw(st.permutations(files)))) == plain(whole) and peaks(whole) == RIGHT


def test_a_copy_may_be_rounded_timed_sparser_or_a_placeholder(tmp_path):
    morning = datetime.datetime(2026, 3, 6, 9, 30)
    save(tmp_path / "a.csv", wide([(date, values.round(1)) for date, values in SURVEYS[:11]] + [(day(11), 0 * TUBE)]))
    save(tmp_path / "b.csv", long([(morning, bulge(5)), *SURVEYS[6:]]))
    save(tmp_path / "c.csv", long(SURVEYS[:7])[::2])
    hole = only_hole(tmp_path, reject=[])
    assert [survey.date for survey in hole.surveys] == [date for date, _ in SURVEYS] and not hole.corrections
    assert hole.surveys[5].deflection_mm == pytest.approx(bulge(5), abs=1e-9)


def test_namesakes_in_two_folders_are_two_files(tmp_path):
    for folder in ("monday", "tuesday"):
        save(tmp_path / folder / "CX1.csv", wide(SURVEYS))
    assert len(only_hole(tmp_path / "*" / "*").surveys) == 12


def test_the_probes_file_and_the_deflections_from_it_are_one_survey(tmp_path):
    fixed = {date: values - values[-1] for date, values in SURVEYS[:4]}
    save(tmp_path / "CX1 probe.csv", probe_rows(fixed, depths=list(TUBE)))
    save(tmp_path / "CX1.csv", wide(fixed.items()))
    assert [survey.flags for survey in only_hole(tmp_path, constant=25000).surveys] == [()] * 4


@pytest.fixture(params=[("a.csv", "b.csv"), ("b.csv", "a.csv")], ids=["first", "last"])
def corrected(request, tmp_path):
    wrong, right = request.param
    save(tmp_path / "files" / wrong, wide(SURVEYS[:11] + WRONG))
    return save(tmp_path / "files" / right, long(SURVEYS[11:]))


def test_a_correction_is_flagged_and_the_larger_counts_until_it_is_settled(corrected):
    hole = only_hole(corrected.parent)
    assert [(s.peak_mm, s.flags, s.sound) for s in hole.surveys[11:]] == [
        (11.0, ("unsettled",), False),
        (12.5, ("unsettled",), True),
    ]
    for key in ("accept", "reject"):
        assert not only_hole(corrected.parent, **{key: ["unsettled"]}).corrections[0].settled
    assert len(peaks(only_hole(corrected.parent, accept=[day(11)]))) == 12


def test_each_way_that_the_message_offers_settles_it(corrected):
    (correction,) = only_hole(corrected.parent).corrections
    wrong, right = (re.search(rf"{peak} mm in .*?marked (\S+#\w+)", correction.message)[1] for peak in ("12.5", "11.0"))
    for answer in ({"reject": [wrong]}, {"accept": [right]}, {"prefer": [corrected.name]}):
        hole = only_hole(corrected.parent, **answer)
        assert peaks(hole) == RIGHT and hole.corrections[0].settled and corrected.name in hole.corrections[0].message


def test_a_second_correction_is_asked_about_again(corrected):
    wrong = only_hole(corrected.parent).latest.mark
    save(corrected.with_name("c.csv"), long([(day(11), bulge(11.4))]))
    assert not only_hole(corrected.parent, reject=[wrong]).corrections[0].settled


def test_the_correction_of_a_rejected_survey_is_named(corrected, tmp_path):
    case = section(tmp_path, (5, 11), file="files", reject=[day(11)])
    assert any("one may be the correction" in caution for caution in load_observations(case).cautions)
    (wrong,) = set(corrected.parent.iterdir()) - {corrected}
    mark = only_hole(wrong).latest.mark
    save(wrong, wide(SURVEYS))
    result = read_surveys(corrected.parent, reject=[mark])
    assert peaks(result.holes[0]) == RIGHT and "no longer in the files" in " ".join(result.notes)


def test_a_corrected_zero_survey_is_the_zero_of_all(tmp_path):
    fixed = {date: values - values[-1] for date, values in SURVEYS[:3]}
    save(tmp_path / "CX1 a.csv", probe_rows(fixed | {day(0): -0.5 * fixed[day(2)]}, depths=list(TUBE)))
    save(tmp_path / "CX1 mended.csv", probe_rows({day(0): 0 * TUBE}, depths=list(TUBE)))
    hole = only_hole(tmp_path, constant=25000, prefer=["*mended*"])
    assert hole.latest.deflection_mm == pytest.approx(fixed[day(2)], abs=0.01)


def test_a_row_that_repeats_a_date_needs_a_choice_too(tmp_path):
    file = save(tmp_path / "a.csv", wide(SURVEYS + WRONG))
    (correction,) = only_hole(file).corrections
    assert not correction.settled and peaks(only_hole(file)) == RIGHT
    assert peaks(only_hole(file, reject=[correction.marks[0]]))[-1] == (day(11), 12.5)
    assert not only_hole(file, accept=["duplicate-date"]).corrections


def test_a_file_issued_again_in_whole_is_asked_about(tmp_path):
    save(tmp_path / "a.csv", wide([(date, 2 * values) for date, values in SURVEYS]))
    save(tmp_path / "b.csv", wide(SURVEYS))
    assert "--prefer" in (message := refusal(only_hole, tmp_path)) and "per_file" in message
    assert peaks(only_hole(tmp_path, prefer=["b.csv"])) == RIGHT
    assert [hole.name for hole in read_surveys(tmp_path, per_file={"a.csv": {"hole": "CX2"}}).holes] == ["CX2", "CX1"]


@pytest.mark.parametrize("heading", ["deflection", "deflection_mm"])
def test_one_file_in_metres_gets_a_unit_of_its_own(heading, tmp_path, cli):
    save(tmp_path / "history.csv", long(SURVEYS[:11], heading=heading))
    save(tmp_path / "today.csv", long([(day(11), bulge(11) / 1000)], heading="deflection"))
    refused = cli("readings", tmp_path)
    done = cli("readings", tmp_path, "--per-file", re.search(r'--per-file "(.*?)"', refused.err)[1], "--json")
    assert "--unit" not in refused.err and 'today.csv was read with unit = "m"' in done.err
    assert [survey["peak_mm"] for survey in done.json["holes"][0]["surveys"]] == [peak for _, peak in RIGHT]


def test_one_file_gets_an_order_of_dates_of_its_own(tmp_path):
    save(tmp_path / "a.csv", long([(f"{date:%d/%m/%Y}", values) for date, values in SURVEYS[:11]]))
    save(tmp_path / "b.csv", long([("03/12/2026", bulge(11))]))
    assert "[readings.per_file." in refusal(only_hole, tmp_path)
    own = {"b.csv": {"date_order": "month-first"}}
    assert peaks(only_hole(tmp_path, date_order="day-first", per_file=own)) == RIGHT
    assert "none of the files" in " ".join(read_surveys(tmp_path / "a.csv", date_order="day-first", per_file=own).notes)


CONE = [[0.5 * n, 1.2 + n % 5, 20.0 + n % 7, 5.5 + n] for n in range(1, 41)]
NO_TUBES = {
    "settlements.csv": [["Date", 2, 5, 10, 20], *([day(n), n, 2 * n, n, 0.5] for n in range(12, 15))],
    "a.csv": [["Date/Distance (m)", 2, 4, 6, 8], *([day(n), n, 2 * n, n, 0.5] for n in range(12, 15))],
    "b.csv": [["地表沉降监测日报表"], ["点号", "埋深", "埋深", "累计变化量", "累计"], ["DB1", 1, 1, "1,250", 4]],
    "c.csv": [["CX1 静力触探"], ["深度(m)", day(12), day(13), day(14)], *CONE],
    "d.csv": [["Cone penetration test"], ["Depth (m)", day(12), day(13), day(14)], *CONE],
    "e.csv": [["Depth (m)", day(12), "", ""], ["", "qc (MPa)", "fs (kPa)", "u2 (kPa)"], *CONE],
    "f.csv": [["Hole: CX1", f"Date: {day(12)}"], ["Depth (m)", "Cumulative blows", "Cum. torsion", "Angle"], *CONE],
    "g.csv": [["墙顶水平位移累计值(mm)"], ["日期", 1, 2, 3, 4], *([day(n), n, n, n, n] for n in range(12, 15))],
    "h.csv": [["Temperature"], ["Date/Depth (m)", *map(float, TUBE)], [day(12), *map(float, 12 + TUBE)]],
    "i.csv": [["Hole: CX1", f"Date: {day(12)}"], ["深度(m)", "累计扭转角(°)"], *(row[:2] for row in CONE)],
}


@pytest.mark.parametrize("name", NO_TUBES)
def test_a_table_of_something_else_joins_no_tube_and_stops_none(name, tmp_path):
    save(tmp_path / "history.csv", wide(SURVEYS))
    save(tmp_path / name, NO_TUBES[name])
    result = read_surveys(tmp_path)
    assert [len(hole.surveys) for hole in result.holes] == [12] and f"Skipped {name}" in " ".join(result.notes)


def test_a_days_file_that_names_no_hole_is_asked_about_by_those_whose_it_may_be(tmp_path):
    short = [["Hole: CX3"], ["Date/Depth", 0.25, 1.25, 2.25], [day(1), 1, 2, 1]]
    save(tmp_path / "all.xlsx", {"a": wide(SURVEYS[:11]), "b": wide(growing(10)[::2], "CX2"), "c": short})
    save(tmp_path / "today.csv", wide(SURVEYS[11:], hole=""))
    assert "Whose is it: CX1, CX2, or another?" in refusal(only_hole, tmp_path, hole="CX1")
    assert only_hole(tmp_path, hole="CX3").name == "CX3"
    assert peaks(only_hole(tmp_path, hole="CX1", per_file={"today.csv": {"hole": "CX1"}})) == RIGHT


def crooked(seed, dates, hole, shear=0.0):
    """A probe's counts in a casing that is out of line by about 2 mm a step."""
    random = np.random.default_rng([seed, *dates])
    casing = np.random.default_rng(seed).normal(0, 100, len(TUBE) - 1)
    rows = [["hole", "date", "depth_m", "A0", "A180"]]
    for n in dates:
        steps = -np.diff(bulge(3 * n) + shear * (n > 2) * (TUBE < 12))
        counts = (casing + 50 * steps + random.normal(0, 1.5, len(steps))).round()
        rows += [[hole, day(n), float(z), 10 + a, 10 - a] for z, a in zip(TUBE, counts.tolist(), strict=False)]
    return rows


@pytest.mark.parametrize("seed", range(5))
def test_a_casings_crookedness_shows_one_tube_under_two_names_and_no_other(seed, tmp_path):
    save(tmp_path / "a.csv", crooked(seed, [0, 2], "North gate"))
    save(tmp_path / "b.csv", crooked(seed, [4, 6], "P7", shear=30))
    save(tmp_path / "c.csv", crooked(seed + 10, [3, 5], "P8"))
    assert '"North gate" and "P7" seem to be one tube' in refusal(read_surveys, tmp_path, constant=25000)
    assert only_hole(tmp_path, constant=25000, hole="P8").name == "P8"
    joined = only_hole(tmp_path, constant=25000, tubes={"P7": "North gate"}, hole="P7")
    assert len(joined.surveys) == 4 and not any("other-tube" in survey.flags for survey in joined.surveys)
    assert len(read_surveys(tmp_path, constant=25000, tubes={"P7": "P7"}).holes) == 3


def test_one_name_on_two_casings(tmp_path):
    save(tmp_path / "a.csv", crooked(1, [0, 1, 2, 4], "CX1"))
    save(tmp_path / "b.csv", crooked(2, [3], "CX1"))
    assert [s.flags for s in only_hole(tmp_path, constant=25000).surveys] == [(), (), (), ("other-tube",), ()]
    save(tmp_path / "b.csv", crooked(2, [5, 6], "CX1"))
    message = refusal(only_hole, tmp_path, constant=25000)
    assert "seem to be of two tubes" in message and "date = 2026-03-06" in message
    assert len(read_surveys(tmp_path, constant=25000, per_file={"b.csv": {"hole": "CX9"}}).holes) == 2
    replaced = only_hole(tmp_path, constant=25000, zeros=[{"date": day(5)}])
    assert replaced.latest.peak_mm == pytest.approx(15, abs=1.5) and replaced.latest.date == day(6)


def test_deflections_under_a_shortened_name_are_asked_about_but_a_new_tube_is_not(tmp_path):
    save(tmp_path / "a.csv", wide(SURVEYS[:8], "IV-47"))
    save(tmp_path / "b.csv", wide(SURVEYS[8:], "47"))
    assert "seem to be one tube" in refusal(read_surveys, tmp_path)
    assert peaks(only_hole(tmp_path, tubes={"47": "IV-47"})) == RIGHT
    save(tmp_path / "b.csv", wide([(day(8 + n), bulge(n)) for n in range(3)], "IV-47A"))
    assert "taken as another tube" in " ".join(read_surveys(tmp_path).notes)


def test_deflections_of_two_tubes_under_one_name_are_asked_about(tmp_path):
    for n in range(6):
        save(tmp_path / f"{'xy'[n % 2] * 3} {day(n)}.csv", wide([(day(n), bulge(10 + n + 20 * (n % 2)))]))
    assert "take turns" in refusal(only_hole, tmp_path)
    assert len(read_surveys(tmp_path, per_file={"yyy*": {"hole": "CX2"}}).holes) == 2
    assert len(only_hole(tmp_path, accept=["other-tube"]).surveys) == 6


@pytest.mark.parametrize(
    "names, holes",
    [
        (["东区CX1-{}", "西区CX1-{}"], ["东区CX1", "西区CX1"]),
        (["survey_A2-CX1_{}", "survey_B1-CX1_{}"], ["A2-CX1", "B1-CX1"]),
        (["CX1 north {}", "CX1 south {}"], ["CX1 north", "CX1 south"]),
        (["daily-CX1-{}", "CX1_final_{}"], ["CX1"]),
    ],
)
def test_a_files_name_gives_the_holes_whole_code(names, holes, tmp_path):
    files = [save(tmp_path / f"{name.format(day(n))}.csv", wide([SURVEYS[n]], "")) for n, name in enumerate(names, 1)]
    assert [hole.name for hole in read_surveys(files).holes] == holes
    assert only_hole(files[0], hole="CX1").name == holes[0]


def test_numbered_sheets_that_follow_one_another_are_one_hole(tmp_path):
    assert (
        peaks(only_hole(save(tmp_path / "a.xlsx", {"1": wide(SURVEYS[:6], ""), "2": wide(SURVEYS[5:], "")}))) == RIGHT
    )


@pytest.mark.parametrize(
    "name, sheet, title",
    [
        ("沉降及位移监测", "CX1", "某基坑"),
        ("a", "QT-3", "某基坑"),
        ("a", "FS1", "天气 晴 温度 25℃"),
        ("a", "P7", "Water level 2.3 m"),
        ("a", "P7", "沉降观测公司 深层水平位移"),
    ],
)
def test_a_word_in_passing_does_not_hide_a_tube(name, sheet, title, tmp_path):
    assert peaks(only_hole(save(tmp_path / f"{name}.xlsx", {sheet: [[title], *wide(SURVEYS, "", "日期")]}))) == RIGHT
