import datetime

import numpy as np
import pytest

from calib import read_surveys
from tests.readings.samples import (
    DATA,
    DATES,
    DEPTHS,
    EXPECTED,
    LAST,
    TUBE,
    assert_expected,
    bulge,
    day,
    growing,
    history_file,
    only_hole,
    probe_rows,
    refusal,
    save,
)


@pytest.fixture
def flagged(tmp_path):
    """The flagged surveys as (day, flags, sound), after checking that none is lost."""

    def read(surveys, **settings):
        hole = only_hole(history_file(tmp_path, surveys), **settings)
        assert len(hole.surveys) == len(surveys)
        return [((s.date - day(0)).days, " ".join(s.flags), s.sound) for s in hole.surveys if s.flags]

    return read


def altered(**changes):
    return [(date, changes.get(f"day{n}", values)) for n, (date, values) in enumerate(growing())]


def test_noise_of_the_size_seen_on_site_raises_no_flag(flagged):
    random = np.random.default_rng(1)
    noise = random.normal(0, 0.1, (200, len(TUBE))).cumsum(axis=1)[:, ::-1]
    assert flagged([(day(n), (bulge(n / 4) + noise[n]).round(2)) for n in range(200)]) == []


def test_one_survey_for_each_stage_is_no_jump(flagged):
    assert flagged([(day(20 * n), bulge(peak)) for n, peak in enumerate([0, 2, 4, 7, 25, 60])]) == []


KINKED = bulge(15) + 6 * (TUBE < 9)
FAULTS = {
    "zeros": (altered(day15=bulge(0)), [(15, "blank", False)]),
    "empty": (altered(day15=TUBE * np.nan), [(15, "blank", False)]),
    "zeros after the zero": (altered(day1=bulge(0)), [(1, "blank", False)]),
    "copies": (altered(day15=bulge(14), day20=bulge(3)), [(15, "copied", False), (20, "copied", False)]),
    "spike": (altered(day15=bulge(40)), [(15, "jump", False)]),
    "changes for totals": (altered(day15=bulge(0.9)), [(15, "jump", False)]),
    "three strays": (
        altered(day15=bulge(41), day16=bulge(42), day17=bulge(43)),
        [(n, "jump", False) for n in (15, 16, 17)],
    ),
    "last is wild": (altered(day30=bulge(300)), [(30, "jump", False)]),
    "last has the wrong sign": (
        altered(day29=-bulge(29), day30=-bulge(30)),
        [(29, "jump", False), (30, "jump", False)],
    ),
    "last moves fast": (altered(day30=bulge(37)), [(30, "jump", True)]),
    "a step that stays": ([(day(n), bulge(n + 20 * (n > 14))) for n in range(31)], [(15, "jump", True)]),
    "kink": (altered(day15=KINKED), [(15, "kink", False)]),
    "kink that stays": (
        altered(day29=bulge(29) + 5 * (TUBE < 9), day30=bulge(30) + 5 * (TUBE < 9)),
        [(29, "kink jump", True), (30, "kink", True)],
    ),
    "cut short": (altered(day15=np.where(TUBE < 5, bulge(15), np.nan)), [(15, "gaps", False)]),
    "date twice": ([*growing(10), (day(10), bulge(10.5))], [(10, "duplicate-date", False)]),
    "date mistyped": ([*growing(20), (day(-300), bulge(21)), (day(22), bulge(22))], [(-300, "out-of-order", False)]),
    "entered late": ([*growing(9), *growing(20)[11:], (day(10), bulge(10))], [(10, "out-of-order", True)]),
    "new zero": (
        [*growing(20), *((day(21 + n), bulge(n + 0.1 * bool(n))) for n in range(3))],
        [(21, "blank", False), (22, "new-zero", False), (23, "new-zero", False)],
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_flagged_and_its_neighbours_are_not(name, flagged):
    surveys, expected = FAULTS[name]
    assert flagged(surveys) == expected


def test_a_frozen_series_that_then_jumps(flagged):
    frozen = [(day(n), bulge(10 if 10 < n < 22 else n)) for n in range(25)]
    assert flagged(frozen) == [*((n, "copied", False) for n in range(11, 22)), (22, "jump", True)]


def test_two_surveys_a_day_are_no_duplicates_when_timed(tmp_path):
    surveys = [(datetime.datetime(2026, 3, 1 + n // 2, 8 + 8 * (n % 2)), bulge(n)) for n in range(6)]
    hole = only_hole(history_file(tmp_path, surveys))
    assert [survey.flags for survey in hole.surveys] == [()] * 6
    assert hole.surveys[-1].rate_mm_per_day == pytest.approx(2.0)


def test_the_user_overrules(flagged, tmp_path):
    surveys = altered(day15=bulge(40))
    assert flagged(surveys, accept=[day(15)], reject=[day(3)])[:2] == [(3, "rejected", False), (15, "jump", True)]
    assert flagged(altered(day15=KINKED), accept=["kink", "jump"])[0][2] is True
    assert flagged(altered(day30=bulge(37)), reject=["jump"]) == [(30, "jump", False)]
    assert '"2025-03-16" is not the date' in refusal(flagged, surveys, accept=["2025-03-16"])


def test_the_rate_skips_copies_and_strays(tmp_path):
    hole = only_hole(history_file(tmp_path, altered(day14=bulge(13), day15=bulge(40))))
    assert [survey.rate_mm_per_day for survey in hole.surveys[13:17]] == [1.0, None, 13.5, 1.0]
    assert hole.surveys[14].copy_of == day(13)


@pytest.mark.parametrize("constant", [20000, 25000, 50000, 100000])
def test_probe_readings_give_back_the_deflections(constant, tmp_path):
    rows = probe_rows(EXPECTED, constant)
    assert_expected(only_hole(save(tmp_path / "a.csv", rows), constant=constant))
    assert_expected(
        only_hole(save(tmp_path / "b.xls", [["探头常数", constant], ["日期", "深度", "正测", "反测"], *rows[:0:-1]]))
    )


def test_the_b_axis_is_passed_over(tmp_path):
    header, *rows = probe_rows(EXPECTED)
    file = save(tmp_path / "a.csv", [[*header, "B0", "B180"], *([*row, n, -n] for n, row in enumerate(rows))])
    assert_expected(only_hole(file, constant=25000))


def test_one_step_in_closed_form(tmp_path):
    rows = [
        ["date", "depth", "A0", "A180"],
        [day(0), 1, 10, -10],
        [day(0), 2, 0, 0],
        [day(1), 1, 60, -60],
        [day(1), 2, 25, -25],
    ]
    survey = only_hole(save(tmp_path / "a.csv", rows), constant=25000).surveys[1]
    # 1 m × 100 / (2 × 25000) = 2 mm over the first metre, and 1 mm over the second.
    assert (list(survey.depth_m), list(survey.deflection_mm)) == ([1, 2, 3], [3, 1, 0])


def test_a_steady_checksum_is_harmless_and_scatter_is_not(tmp_path):
    rows = probe_rows(EXPECTED)
    for n, row in enumerate(rows[1:]):
        offset = 200 if row[0] == DATES[2] else 25 * (-1) ** n * (row[0] == DATES[1])
        row[2:] = row[2] + offset, row[3] + offset
    surveys = only_hole(save(tmp_path / "a.csv", rows), constant=25000).surveys
    assert [(survey.flags, survey.sound) for survey in surveys] == [((), True), (("checksum",), False), ((), True)]
    assert surveys[2].deflection_mm == pytest.approx(LAST)


def test_missing_probe_readings(tmp_path):
    rows = probe_rows(EXPECTED)
    del rows[-1], rows[22]
    _, bridged, short = only_hole(save(tmp_path / "a.csv", rows), constant=25000).surveys
    assert (bridged.flags, bridged.sound, short.flags, short.sound) == (("gaps",), True, ("gaps",), False)
    assert bridged.deflection_mm == pytest.approx(EXPECTED[DATES[1]], abs=0.1)


def test_a_missed_probe_survey_is_blank(tmp_path):
    rows = [[*row[:2], 0, 0] if row[0] == DATES[1] else row for row in probe_rows(EXPECTED)]
    surveys = only_hole(save(tmp_path / "a.csv", rows), constant=25000).surveys
    assert [survey.flags for survey in surveys] == [(), ("blank",), ()]


def test_a_surveyed_top_moves_the_whole_profile():
    tops = [{"date": DATES[1], "deflection": 3.0}]
    zero, second, third = only_hole(DATA / "rst", tops=tops).surveys
    assert second.deflection_mm == pytest.approx(np.array(EXPECTED[DATES[1]]) + 3.0 - 0.21, abs=0.005)
    assert (zero.deflection_mm.any(), third.flags, third.sound) == (False, ("no-top",), False)


def test_a_new_probe_zero_carries_on_from_the_last_survey(tmp_path):
    second, last = np.array(EXPECTED[DATES[1]]), np.array(LAST)
    repair = np.linspace(50, 0, len(DEPTHS))
    surveys = {DATES[0]: 0 * last, DATES[1]: second, day(20): repair, DATES[2]: repair + last - second}
    hole = only_hole(save(tmp_path / "a.csv", probe_rows(surveys)), constant=25000, zeros=[{"date": day(20)}])
    assert hole.surveys[-1].deflection_mm == pytest.approx(LAST, abs=0.001)


def test_probe_files_that_contradict_themselves(tmp_path):
    text = (DATA / "rst" / "CX1-20260302.csv").read_text()
    (tmp_path / "a.csv").write_text(text.replace("Interval,0.5", "Interval,1.0"))
    assert "interval is given as 1 m" in refusal(read_surveys, tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text(text.replace("Reading Units,meters", "Reading Units,digits"))
    assert "readings.constant" in refusal(read_surveys, tmp_path / "a.csv")
    assert "30°" in refusal(read_surveys, DATA / "probe-constant-25000.csv", constant=25)
