import io
import re
import tomllib

import openpyxl
import pytest
import tomli_w
from matplotlib.dates import date2num

from calib import load_case, read_surveys
from calib.case import case_tables
from calib.readings import load_observations
from calib.readings.files import limits
from tests.readings.samples import (
    DATA,
    DATES,
    DOWN,
    LONG,
    assert_expected,
    bulge,
    day,
    growing,
    history_file,
    only_hole,
    refusal,
    save,
    section,
)


def test_the_summary_names_each_hole_and_its_flags(tmp_path, cli):
    file = history_file(tmp_path, [*growing(9), (day(10), bulge(0))])
    assert re.search(r"history +2026-03-01 +2026-03-11 +11 +1 +0-20 +9.0 +8 +2026-03-10", cli("readings", file).out)
    assert "empty or all zeros: 1, of which 1 set aside. 2026-03-11" in cli("readings", file).out
    assert "空白或全为零" in cli("readings", file, "--lang", "zh").out
    assert cli("readings", file, "--reject", day(3), "--json").json["holes"][0]["surveys"][3]["flags"] == ["rejected"]


def test_the_export_reads_back_and_never_replaces_its_source(tmp_path, cli):
    assert cli("readings", DATA / "rst", "--out", tmp_path).status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hole_CX1.png", "long_table.csv", "surveys.csv"]
    assert_expected(only_hole(tmp_path / "long_table.csv"))
    again = cli("readings", tmp_path / "long_table.csv", "--out", tmp_path)
    assert again.status == 2 and "one of the files that were read" in again.err


def test_the_plots_show_the_surveys_and_the_stages(tmp_path):
    history_file(tmp_path, [*growing(25), (day(26), bulge(90))])
    result = read_surveys(case=section(tmp_path))
    profiles, peaks = result.plot_profiles(), result.plot_peaks()
    assert profiles.yaxis_inverted() and list(profiles.lines[0].get_xdata()) == list(bulge(25))
    assert [len(lines.get_segments()) for lines in profiles.collections] == [24, 1]
    assert list(peaks.lines[0].get_ydata()) == list(range(26))
    assert [(t.get_text(), t.get_position()[0]) for t in peaks.texts] == [
        (f"dig {n}", date2num(day(10 * n))) for n in (1, 2, 3)
    ]


def test_a_case_gives_its_files_and_settings(tmp_path, cli):
    case = section(tmp_path, file=str(DATA / "probe-constant-25000.csv"), constant=25000)
    (tmp_path / "case.toml").write_text(tomli_w.dumps(case_tables(case)))
    peaks = [
        cli("readings", "--case", tmp_path / "case.toml", "--json", *more).json["holes"][0]["surveys"][-1]["peak_mm"]
        for more in ([], ["--constant", 50000])
    ]
    assert peaks == pytest.approx([12.84, 6.42])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "no readings are named"),
        (["nowhere.csv"], "no such file"),
        ([DATA / "rst", "--constant", "-1"], "constant = -1.0 must be at least 1"),
        ([DATA / "rst", "--constant", "nan"], "constant = nan"),
        ([DATA / "rst", "--date-order", "dmy"], "'day-first'"),
    ],
)
def test_bad_arguments(arguments, words, cli):
    outcome = cli("readings", *arguments)
    assert outcome.status == 2 and words in outcome.err


def test_a_file_beyond_the_size_limit_is_not_opened(tmp_path):
    with (tmp_path / "a.csv").open("wb") as stream:
        stream.truncate(101_000_000)
    assert "101 MB is more than the limit of 100" in refusal(read_surveys, tmp_path / "a.csv")


def test_too_many_rows(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n" * 2_000_001)
    assert "2,000,001 rows is more than the limit" in refusal(read_surveys, tmp_path / "a.csv")


def test_a_stray_cell_far_away_is_refused_but_mere_formatting_is_not(tmp_path):
    file = save(tmp_path / "a.xlsx", DOWN)
    book = openpyxl.load_workbook(file)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(file)
    assert_expected(only_hole(file))
    book.active["XFD1048576"] = "x"
    book.save(file)
    assert "row 1048576 and column 16384" in refusal(read_surveys, file)


@pytest.mark.parametrize("limit", ["MAX_FILES", "MAX_UNPACKED_MB", "MAX_SURVEYS", "MAX_DEPTHS"])
def test_the_other_limits_are_enforced(limit, tmp_path, monkeypatch):
    save(tmp_path / "a.xlsx", LONG)
    monkeypatch.setattr(limits, limit, 0)
    assert "more than the limit" in refusal(read_surveys, tmp_path)


SOIL = [
    ["层号", "土层名称", "层底深度", "天然重度", "黏聚力", "内摩擦角", "m值"],
    ["", "", "(m)", "(kN/m³)", "(kPa)", "(°)", "(MN/m⁴)"],
    ["①", "①1杂填土", 2.1, 18, 8, 15, "/"],
    ["②", '粉砂 "上"', 12.3, 19.2, 0, 30, 6.5],
]


@pytest.mark.parametrize("language", ["en", "zh"])
def test_a_bare_starting_case_solves_and_says_what_is_assumed(language, tmp_path, cli):
    assert cli("init", tmp_path / "new", "--lang", language).status == 0
    file = tmp_path / "new" / "case.toml"
    text, mark = file.read_text(encoding="utf-8"), {"en": "ASSUMED", "zh": "假定值"}[language]
    assert all(mark in line for line in text.splitlines() if re.match(r"(?!format)\w+ = \d", line))
    assert mark in load_case(file).notes
    assert cli("analyse", file).status == 0
    assert cli("init", file).status == 2 and file.read_text(encoding="utf-8") == text


def test_every_key_that_the_starting_case_offers_is_valid(tmp_path, cli):
    cli("init", tmp_path)
    file = tmp_path / "case.toml"
    file.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", file.read_text(encoding="utf-8")), encoding="utf-8")
    case = load_case(file)
    assert (case.readings.baseline, case.limits.rate, case.layers[0].m) == ("dig 1", 3, 5000)


def test_init_fills_in_the_soil_and_the_readings(tmp_path, cli):
    soil, book = (
        save(tmp_path / "soil.txt", SOIL, "\t", "utf-16"),
        save(tmp_path / "site.xls", {"CX1": DOWN, "CX2": DOWN}),
    )
    file = tmp_path / "cases" / "a.toml"
    assert "--hole" in cli("init", file, "--soil", soil, "--readings", book).err and not file.exists()
    assert cli("init", file, "--soil", soil, "--readings", book, "--hole", "CX2").status == 0
    text = file.read_text(encoding="utf-8")
    tables = tomllib.loads(text)
    assert tables["layers"] == [
        {"name": "①1杂填土", "base_depth": 2.1, "gamma": 18, "c": 8, "phi": 15},
        {"name": '粉砂 "上"', "base_depth": 12.3, "gamma": 19.2, "c": 0, "phi": 30, "m": 6500, "water": "separate"},
    ]
    assert (tables["readings"], tables["wall"]["length"]) == ({"file": "../site.xls", "hole": "CX2"}, 8)
    assert "Give each finished stage its last day" in refusal(load_observations, load_case(file))
    for date in DATES[1:]:
        text = text.replace('# date = "YYYY-MM-DD"', f"date = {date}", 1)
    file.write_text(text, encoding="utf-8")
    assert [profile.date for profile in load_observations(load_case(file)).profiles] == DATES[1:]


def test_init_takes_a_pasted_table_and_the_files_stages(tmp_path, cli, monkeypatch):
    pasted = "Layer\tThickness (m)\tDensity (g/cm3)\tc' (kPa)\tφ' (°)\nclay\t3,5\t2\t10\t22\nclay\t20\t2\t15\t24\n"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(pasted.encode())))
    rows = [[stage, z, y * n] for n, stage in enumerate(["cut", "deep"], 1) for _, z, y in LONG[-17:]]
    cli("init", tmp_path, "--soil", "-", "--readings", save(tmp_path / "a.csv", [["stage", *LONG[0][1:]], *rows]))
    case = load_case(tmp_path / "case.toml")
    assert [(layer.name, layer.thickness, layer.gamma) for layer in case.layers] == [
        ("clay", 3.5, 19.62),
        ("clay 2", 20, 19.62),
    ]
    assert [profile.stage for profile in load_observations(case).profiles] == ["cut", "deep"]


HEADINGS = ["name", "thickness", "gamma", "c", "phi"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([HEADINGS[:4], ["fill", 2, 18, 5]], "no column for phi"),
        ([HEADINGS, ["fill", "1.2~3.4", 18, 5, 20]], 'row 2: "1.2~3.4" under "thickness"'),
        ([[*HEADINGS, "cohesion"], ["fill", 2, 18, 5, 20, 9]], "could each be c"),
        ([HEADINGS, ["fill", 20, 1.8, 5, 20]], 'layer "fill": gamma = 1.8'),
        ([HEADINGS, ["fill", "", "", "", 20]], '"" under "thickness"'),
        (LONG, "no table of soil layers"),
    ],
)
def test_a_soil_table_that_cannot_be_used_writes_nothing(rows, words, tmp_path, cli):
    outcome = cli("init", tmp_path, "--soil", save(tmp_path / "soil.csv", rows))
    assert outcome.status == 2 and "soil.csv" in outcome.err and words in outcome.err
    assert not (tmp_path / "case.toml").exists()
