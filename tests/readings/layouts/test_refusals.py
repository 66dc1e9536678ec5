import datetime

import pytest

from calib import read_surveys
from tests.readings.samples import (
    ACROSS,
    BODY,
    DATES,
    DEPTHS,
    DOWN,
    EXPECTED,
    LAST,
    LONG,
    assert_expected,
    daily,
    growing,
    history_file,
    only_hole,
    probe_rows,
    refusal,
    save,
    spelt,
)


def swapped(sheet):
    return [
        ["深度(m)", "上次累计(mm)", "本次变化量(mm)", "本次累计(mm)"] if row[0] == "深度(m)" else row for row in sheet
    ]


BOTH_AXES = [["date", "depth", "Displacement X", "Displacement Y"], *([d, z, 0.1, y] for d, z, y in LONG[1:])]
DOUBTS = {
    "day or month": (spelt(DOWN[:2], "%d/%m/%Y"), "readings.date_order", {"date_order": "day-first"}),
    "year or day": (spelt(DOWN, "%y/%m/%d"), "readings.date_order", {"date_order": "year-first"}),
    "constant": (probe_rows(EXPECTED), "readings.constant", {"constant": 25000}),
    "two columns": (BOTH_AXES, "readings.column", {"column": "displacement y"}),
    "by letter": (BOTH_AXES, '"Displacement Y" (D)', {"column": "D"}),
    "unknown column": ([["date", "depth", "u"], *LONG[1:]], "readings.column", {"column": "u"}),
    "this survey's only": ([["date", "depth", "本次位移"], *LONG[1:]], "readings.column", {"column": "本次位移"}),
    "swapped changes": (swapped([*daily(0), *daily(1), *daily(2)]), "swapped", {"column": "本次变化量"}),
    "metres": (
        [["date", "depth", "deflection"], *([d, z, y / 1000] for d, z, y in LONG[1:])],
        "readings.unit",
        {"unit": "m"},
    ),
    "millimetres deep": (
        [["date", "depth", "deflection"], *([d, z * 1000, y] for d, z, y in LONG[1:])],
        "readings.depth_unit",
        {"depth_unit": "mm"},
    ),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_stops_and_names_the_setting_that_settles_it(name, tmp_path):
    rows, words, settings = DOUBTS[name]
    file = save(tmp_path / "site.csv", rows)
    message = refusal(read_surveys, file)
    assert "site.csv" in message and words in message
    assert_expected(only_hole(file, **settings), DATES[:1] if name == "day or month" else DATES)


def test_a_comma_that_may_group_thousands(tmp_path):
    file = save(tmp_path / "a.csv", [LONG[0], *([DATES[1], z, f"{z},250"] for z in (1, 2, 3))], ";")
    assert "readings.decimal" in refusal(read_surveys, file)
    assert list(only_hole(file, decimal="comma").surveys[0].deflection_mm) == [1.25, 2.25, 3.25]


HALF_CONVERTED = [DOWN[0], *([1, date, *LAST] for date in (datetime.date(2026, 11, 3), "14/03/2026", "15/03/2026"))]
MISTAKES = {
    "no date": ([["depth", "deflection"], *BODY], "has no date"),
    "no year, long": (spelt(LONG, "%m月%d日"), "with its year"),
    "no year, down": (spelt(DOWN, "%m月%d日"), "with its year"),
    "no year, across": (spelt(ACROSS, "%m月%d日"), "with its year"),
    "mixed orders": ([DOWN[0], [1, "13/03/2026", *LAST], [2, "03/14/2026", *LAST]], "some dates have the day first"),
    "half converted": (HALF_CONVERTED, "swapped day and month"),
    "two dates": ([["2026-03-02", "", "2026-03-16"], ["depth", "deflection"], *BODY], "titles give the dates"),
    "levels": ([["date", "elevation", "deflection"], *LONG[1:]], "levels, not depths"),
    "levels across": ([["", "标高", *DEPTHS], *DOWN[1:]], "Depth (m)"),
    "depth and deflection swapped": ([["date", "deflection", "depth"], *LONG[1:]], "swapped"),
    "two holes unlabelled": ([*LONG, *([d, z, 2 * y] for d, z, y in LONG[1:])], "two different surveys"),
    "no values": ([LONG[0], *([d, z, ""] for d, z, _ in LONG[1:])], "has no numbers"),
    "no depths": (
        [["the first", *DEPTHS[:1], *(z**2 for z in DEPTHS[1:])], *(row[1:] for row in DOWN[2:])],
        "no table",
    ),
    "depths too small": ([["date", "depth (mm)", "deflection"], *LONG[1:]], "readings.depth_unit"),
    "no table": ([["minutes of the meeting"]], "no table of readings"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_what_cannot_be_read_is_refused_with_its_cause(name, tmp_path):
    rows, words = MISTAKES[name]
    message = refusal(read_surveys, save(tmp_path / "site.xlsx", rows))
    assert "site.xlsx" in message and words in message


@pytest.mark.parametrize("rows", [LONG, DOWN, ACROSS], ids=["long", "down", "across"])
def test_a_comma_as_both_separator_and_decimal_mark_is_refused(rows, tmp_path):
    file = save(tmp_path / "a.csv", rows)
    file.write_text(file.read_text(encoding="utf-8").replace(".", ","), encoding="utf-8")
    assert "a.csv" in refusal(read_surveys, file)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"<html><table>", "web page"),
        (b"%PDF\0\xff", "not a text"),
    ],
)
def test_files_that_are_no_tables(content, words, tmp_path, cli):
    (tmp_path / "a.xls").write_bytes(content)
    outcome = cli("readings", tmp_path / "a.xls")
    assert (outcome.status, outcome.out) == (2, "") and words in outcome.err


def test_files_that_name_no_hole_are_joined_with_a_note_unless_they_take_turns(tmp_path):
    def files(folder, first, second):
        return [
            history_file(tmp_path / folder, part).rename(tmp_path / folder / f"{name}.csv")
            for name, part in (("north", first), ("south", second))
        ]

    surveys = growing(9)
    for folder, parts in {"follow": (surveys[:5], surveys[5:]), "repeat": (surveys[:5], surveys)}.items():
        result = read_surveys(files(folder, *parts))
        assert len({survey.date for survey in result.holes[0].surveys}) == 10
        assert "north.csv, south.csv name no hole" in result.notes[0]
    assert "north.csv and south.csv alternate" in refusal(read_surveys, files("turns", surveys[::2], surveys[1::2]))
