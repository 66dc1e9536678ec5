import contextlib
import re
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calib import CalibError, CalibWarning, CaseError, WallModel, load_case
from calib.case import build_case, case_tables
from calib.case.suggestions import nearest

CASE = """\
format = 1
name = "某基坑 3 号断面"

[wall]
length = 18.0
thickness = 0.6
E = 3.5e7

[model]
corrections = ["qin"]

[[layers]]
name = "fill"
thickness = 2.0
gamma = 18.6
c = 8.0
phi = 18.0
m = 5480.0

[[layers]]
name = "clay"
thickness = 20.0
gamma = 19.0
c = 20.0
phi = 16.0

[[supports]]
name = "S1"
depth = 0.4
stiffness = 1.0e6

[[stages]]
name = "dig 1"
dig = 1.2
date = 2026-03-02

[[stages]]
name = "dig 2"
install = ["S1"]
dig = 6.0
date = 2026-03-14

[readings]
file = "readings.csv"

[[readings.peaks]]
stage = "dig 2"
deflection = 14.6
"""


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "site.toml").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return load_case(tmp_path / "site.toml")

    return from_text


def message_of(action, *arguments):
    with pytest.raises(CaseError) as caught:
        action(*arguments)
    return str(caught.value)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be"])
def test_cases_saved_by_notepad_load(encoding, line_end, load):
    case = load(CASE.replace("\n", line_end), encoding)
    assert (case.name, case.wall.length, case.stage_names) == ("某基坑 3 号断面", 18, ["dig 1", "dig 2"])


@pytest.mark.parametrize(
    ("name", "encoding", "guess"),
    [("Gare de l'Été", "cp1252", "cp1252"), ("武汉", "gbk", "GBK"), ("Станция метро", "cp1251", "cp1251")],
)
def test_a_code_page_that_nothing_proves_is_named(name, encoding, guess, load):
    with pytest.warns(CalibWarning, match=f"read as {guess}"):
        assert load(CASE.replace("某基坑 3 号断面", name), encoding).name == name


# The text to change, what it becomes, and the place, value and remedy that the message must hold.
MISTAKES = [
    ("length =", "lenght =", "[wall]", '"lenght"', 'Did you mean "length"'),
    ("phi = 16.0", "Phi = 16.0", 'layer "clay"', '"Phi"', 'Did you mean "phi"'),
    ("[readings]", "[reading]", "", '"reading"', 'Did you mean "readings"'),
    ("E = 3.5e7", "E = 3.5e7\nsurcharge = 20.0", "[wall]", '"surcharge"', "key of ground"),
    ("gamma = 19.0\n", "", 'layer "clay"', "gamma", "Add it"),
    ("thickness = 20.0", "thickness = 10.0", 'layer "clay"', "12 m, above the toe at 18 m", "Add a layer"),
    ("depth = 0.4", "depth = 8.5", 'stage "dig 2"', "S1 is at 8.5 m", "later stage"),
    ("dig = 6.0", "dig = 1.0", 'stage "dig 2"', "dig = 1 m", "total depth"),
    ("dig = 6.0", "dig = 19.0", 'stage "dig 2"', "dig = 19 m", "lengthen the wall"),
    ("c = 8.0", "c = nan", 'layer "fill"', "c = nan", "Give the value"),
    ("dig = 6.0", "dig = inf", 'stage "dig 2"', "dig = inf", "Give the value"),
    ("E = 3.5e7", "E = 35000.0", "[wall]", "E = 35000", "in kPa"),
    ("m = 5480.0", "m = 5.48", 'layer "fill"', "m = 5.48", "5480"),
    ("thickness = 0.6", "thickness = 600", "[wall]", "600", "in m"),
    ("gamma = 18.6", "gamma = 1.86", 'layer "fill"', "1.86", "kN/m³"),
    ("c = 8.0", "c = -8.0", 'layer "fill"', "c = -8.0", "at least 0"),
    ("c = 8.0", 'c = "8 kPa"', 'layer "fill"', '"8 kPa"', "without quotes or a unit"),
    ("c = 8.0", "c = true", 'layer "fill"', "c = true", "not a number"),
    ('["S1"]', '["s1"]', 'stage "dig 2"', '"s1"', 'Did you mean "S1"'),
    ('["S1"]', '"S1"', 'stage "dig 2"', "install", 'install = ["S1"]'),
    ('["qin"]', '["Qin"]', "[model]", '"Qin"', "'qin'"),
    ('name = "clay"', 'name = "fill"', "[[layers]]", '"fill"', "its own"),
    ("2026-03-14", "2026-02-14", 'stage "dig 2"', "2026-02-14", "last day"),
    ("2026-03-14", '"14/03/2026"', 'stage "dig 2"', "14/03/2026", "2026-03-14"),
    ("2026-03-14", "2026/3/14", "line 41", "2026/3/14", "2026-03-14"),
    ("format = 1", "format = 2", "", "format = 2", "update calib"),
    ("format = 1", 'format = "1"', "", 'format = "1"', "without quotes"),
    ("c = 8.0", "c = 8,0", "line 16", "8,0", "decimal point"),
    ("c = 8.0", "c = 8.0\nc = 9.0", "line 17", "c = 9.0", "twice"),
    ('"fill"', "“fill”", "line 13", "U+201C", "English keyboard"),
    ("c = 8.0", "c = 8。5", "line 16", "U+3002 (。) in place of `.`", "`c = 8.5`"),
    ("c = 8.0", "c = 8.5。", "line 16", "U+3002 (。) to be deleted", "`c = 8.5`"),
    ("c = 8.0", "c ： 8.5；", "line 16", "U+FF1A (：) in place of `=`", "`c = 8.5`"),
    ("c = 8.0", "c = ８ ＃ 直剪，快剪", "line 16", "U+FF03", "`c = 8 # 直剪，快剪`"),
    ("c = 8.0", "c\u3000= 8", "line 16", "wide space", "`c = 8`"),
    ("c = 8.0", "c = 8（kPa）", "line 16", "U+FF08", "without units"),
    ("[wall]", "【wall】", "line 4", "U+3011 (】) in place of `]`", "`[wall]`"),
    ('["S1"]', "（“S1”、“S2”）", "line 39", "U+3001", '`install = ["S1","S2"]`'),
    ('"fill"', "“填土（一）”", "line 13", "U+201D", '`name = "填土（一）"`'),
    ('"fill"', "填土（一）", "line 13", "value cannot be read", "text in double quotes"),
    ('"fill"', '"填土（一）" 1', "line 13", "follows the value", "comment"),
    ("14.6", "14.6\n[limits]\ndeflection_percent = 0.3％", "line 50", "U+FF05", "`deflection_percent = 0.3`"),
    ("14.6\n", '14.6\nstage = "dig 2”', "line 49", "U+201D", '`stage = "dig 2"`'),
    ('"readings.csv"', '"C:\\Users\\a.csv"', "line 44", "C:\\Users", "forward slashes"),
    ('"readings.csv"', '"data\\readings.csv"', "[readings]", "data\\readings.csv", "forward slashes"),
    ('"readings.csv"', "3", "[readings]", "file = 3", "in quotes"),
    ("format = 1", "```toml", "line 1", "```", "Delete the line"),
    ('stage = "dig 2"', 'stage = "dig2"', "[readings] peaks", '"dig2"', 'Did you mean "dig 2"'),
    ('"readings.csv"', '"a.csv"\npositive = "inward"', "[readings]", '"inward"', "'into-pit'"),
    ('"readings.csv"', '"a.csv"\nsheet = 1', "[readings]", "sheet = 1", "double quotes"),
    ("14.6", '14.6\n[[readings.peaks]]\nstage = "dig 2"\ndeflection = 1.0', "[readings]", '"dig 2" twice', "Keep one"),
    ("14.6", "14.6\n[[readings.zeros]]", "[[readings.zeros]] number 1", "empty", "Give the date"),
    ("14.6", "14.6\n[limits]\nsupport_force = { 第二道撑 = 4.0 }", "line 50", "第二道撑", 'quotes: "第二道撑"'),
    ("[[supports]]", "[supports]", "", "supports", "double brackets"),
]


@pytest.mark.parametrize(("old", "new", "place", "value", "remedy"), MISTAKES)
def test_a_mistake_gets_one_message_with_file_place_value_and_remedy(old, new, place, value, remedy, load):
    assert CASE.count(old) == 1
    message = message_of(load, CASE.replace(old, new))
    assert "\n" not in message and f"site.toml{', ' * bool(place)}{place}" in message
    assert value in message and remedy in message


def test_the_command_prints_that_message_alone(tmp_path, cli):
    (tmp_path / "site.toml").write_text(CASE.replace("length", "lenght"), encoding="utf-8")
    outcome = cli("analyse", tmp_path / "site.toml", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert re.fullmatch(r'Error: .*site.toml, \[wall\]: unknown key "lenght". Did you mean "length"\?\n', outcome.err)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04", "a workbook"),
        (b"\x89PNG\0\0\xff", "not a text file"),
        (b"#" * 1_000_001, "limit of 1 MB"),
        (b"a = " + b"[" * 5000, "nested"),
        (CASE.encode().replace(b"fill", b"f\xe9ll"), "line 13"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_cases(content, words, load):
    assert words in message_of(load, content)


def test_wet_sand_left_to_the_default_water_rule_draws_a_warning(load):
    sand = CASE.replace("c = 20.0\nphi = 16.0", "c = 0.0\nphi = 32.0") + "[ground]\nwater_table = 3.0\n"
    with pytest.warns(CalibWarning, match='layer "clay".*water = "separate"'):
        load(sand)
    with warnings.catch_warnings(action="error"):
        load(sand.replace("phi = 32.0", 'phi = 32.0\nwater = "combined"'))


def test_a_name_as_near_to_many_gets_no_guess():
    assert nearest("工况四", ["工况1", "工况4", "工况5"]) is None
    assert nearest("dig2", ["dig 1", "dig 2", "dig 3"]) == "dig 2"


def test_paths_that_are_no_files(tmp_path):
    assert "is a folder" in message_of(load_case, tmp_path)
    assert "no such file" in message_of(load_case, tmp_path / "none.toml")


@pytest.mark.parametrize(("key", "limit"), [("layers", 200), ("supports", 100), ("stages", 100)])
def test_limits_on_size(key, limit, load):
    tables = case_tables(load(CASE))
    more = [tables[key][-1] | {"name": str(n)} | ({"install": []} if key == "stages" else {}) for n in range(limit)]
    full = [*tables[key], *more[len(tables[key]) :]]
    assert len(getattr(build_case(tables | {key: full}), key)) == limit
    assert f"the limit is {limit}" in message_of(build_case, tables | {key: [*full, more[0]]})


def test_the_limit_on_the_mesh(load):
    text = CASE.replace("= 18.0\nthick", "= 200.0\nthick").replace("thickness = 20.0", "thickness = 200.0")
    assert "5000" in message_of(WallModel, load(text.replace("[model]", "[model]\nelement_size = 0.02")))


VALUES = [
    "0",
    "-1",
    "1e400",
    "nan",
    '""',
    '"x"',
    "[]",
    "[1]",
    "[[]]",
    "{}",
    "{a = 1}",
    "true",
    "2026-01-01",
    "12:00:00",
    "9" * 400,
]
HEADINGS = [
    "[wall]",
    "[[wall]]",
    "[layers]",
    "[[stages]]",
    "[readings.peaks]",
    "[fit.priors.m.clay]",
    "[limits]",
    "[[readings.tops]]",
]
KEYS = sorted(
    {*re.findall(r"(?m)^(\w+) =", CASE), "wall", "layers", "accept", "zeros", "support_force", "priors", "constant"}
)


@settings(max_examples=400, suppress_health_check=list(HealthCheck))
@given(data=st.data())
@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_no_edit_ends_in_a_traceback(data, load):
    lines = CASE.splitlines()
    for _ in range(data.draw(st.integers(1, 3))):
        n, value = data.draw(st.integers(0, len(lines) - 1)), data.draw(st.sampled_from(VALUES))
        key = data.draw(st.sampled_from([lines[n].partition(" =")[0]] * len(KEYS) + KEYS))
        lines[n] = data.draw(
            st.one_of(st.just(f"{key} = {value}"), st.sampled_from(["", *HEADINGS]), st.text(max_size=9))
        )
    with contextlib.suppress(CalibError):
        case = load("\n".join(lines))
        assert case_tables(build_case(case_tables(case))) == case_tables(case)
