import datetime

import pytest

from calib import read_surveys
from tests.readings.samples import (
    ACROSS,
    BODY,
    DEPTHS,
    DOWN,
    LAST,
    LONG,
    assert_expected,
    edited,
    only_hole,
    refusal,
    save,
    spelt,
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "，"])
def test_encodings_and_separators(encoding, separator, tmp_path):
    result = read_surveys(save(tmp_path / "a.txt", [["孔号：北1"], *DOWN], separator, encoding))
    assert (result.holes[0].name, result.notes) == ("北1", ())
    assert_expected(result.holes[0])


@pytest.mark.parametrize(
    "spell",
    [
        lambda x: f"{x:.3f}".replace(".", ","),
        lambda x: f"{x:.4E}",
        lambda x: f" +{x} ",
        lambda x: str(x).translate(str.maketrans("0123456789.", "０１２３４５６７８９．")),
    ],
)
def test_spellings_of_numbers(spell, tmp_path):
    rows = edited(LONG, lambda cell: spell(cell) if isinstance(cell, float) else cell)
    assert_expected(only_hole(save(tmp_path / "a.csv", rows, ";")))


@pytest.mark.parametrize("pattern", ["−{:.2f}", "({:.2f})", "{:.2f}-", "－{}"])
def test_spellings_of_minus(pattern, tmp_path):
    file = save(tmp_path / "a.csv", [LONG[0], *([date, z, pattern.format(y)] for date, z, y in LONG[1:])])
    assert "readings.positive" in refusal(read_surveys, file)
    assert_expected(only_hole(file, positive="away-from-pit"))
    assert_expected(only_hole(file, positive="into-pit"), factor=-1)


@pytest.mark.parametrize("rows", [LONG, DOWN, ACROSS], ids=["long", "down", "across"])
@pytest.mark.parametrize(
    "pattern",
    [
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%Y%m%d",
        "%Y年%m月%d日",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y-%m-%dT08:00:00+08:00",
        "serial",
    ],
)
def test_spellings_of_dates(rows, pattern, tmp_path):
    origin = datetime.date(1899, 12, 30)
    serials = edited(rows, lambda cell: (cell - origin).days if isinstance(cell, datetime.date) else cell)
    assert_expected(only_hole(save(tmp_path / "a.csv", serials if pattern == "serial" else spelt(rows, pattern))))


@pytest.mark.parametrize(
    ("headings", "metres", "millimetres"),
    [
        (["Depth (ft)", "Displacement (in)"], 0.3048, 25.4),
        (["depth_cm", "deflection_m"], 0.01, 1000),
        (["深度/米", "累计位移（厘米）"], 1, 10),
        (["Depth in m", "Displacement [0.01 mm]"], 1, 0.01),
    ],
)
def test_units_in_headings(headings, metres, millimetres, tmp_path):
    rows = [["date", *headings], *([date, z / metres, y / millimetres] for date, z, y in LONG[1:])]
    assert_expected(only_hole(save(tmp_path / "a.csv", rows)))


def test_units_in_a_title_a_row_or_the_cells(tmp_path):
    tenths = [[date, z, y / 10] for date, z, y in LONG[1:]]
    header = ["date", "depth", "deflection"]
    assert_expected(only_hole(save(tmp_path / "a.csv", [["单位：cm"], header, *tenths])))
    assert_expected(only_hole(save(tmp_path / "b.csv", [header, ["", "m", "cm"], *tenths])))
    assert_expected(only_hole(save(tmp_path / "c.csv", [header, *([d, f"{z} m", f"{y}cm"] for d, z, y in tenths)])))


def test_columns_parted_by_spaces(tmp_path):
    file = tmp_path / "a.txt"
    file.write_text("Date  Depth (m)  Deflection (mm)\n" + "".join(f"{d}  {z:5} {y:8}\n" for d, z, y in LONG[1:]))
    assert_expected(only_hole(file))
    file.write_text("stage depth deflection\n" + "".join(f"dig 1 {z} {y}\n" for z, y in BODY))
    assert "do not line up" in refusal(read_surveys, file)


def test_a_quote_left_open_swallows_nothing(tmp_path):
    file = save(tmp_path / "a.csv", LONG)
    file.write_text('"Tube 2\n' + file.read_text())
    assert_expected(only_hole(file))


@pytest.mark.parametrize("gap", ["", "-", "/", "NAN", -9999, "#N/A"])
def test_gaps_are_flagged_and_never_read_as_numbers(gap, tmp_path):
    result = read_surveys(save(tmp_path / "a.csv", [*DOWN[:3], [*DOWN[3][:5], gap, *DOWN[3][6:]]]))
    survey = result.holes[0].surveys[2]
    assert (survey.flags, survey.sound, result.notes) == (("gaps",), True, ())
    assert list(survey.deflection_mm) == LAST[:3] + LAST[4:]
    assert list(survey.depth_m) == DEPTHS[:3] + DEPTHS[4:]


def test_whatever_is_left_out_is_named(tmp_path):
    rows = [[*row, extra] for row, extra in zip(DOWN, ["", 1, 2, 3], strict=True)]
    rows[0][6] = 20.0
    rows[3][3] = "about 3"
    rows.append([4, "2026.2.30", *LAST])
    result = read_surveys(save(tmp_path / "a.xls", rows))
    cell, row, columns = result.notes
    assert 'row 4: "about 3"' in cell and 'row 5 was left out: it has "2026.2.30"' in row and columns.endswith("G, T.")
    assert list(result.holes[0].surveys[1].depth_m) == DEPTHS[:4] + DEPTHS[5:]
