"""A small synthetic section, and its surveys as a contractor's files would hold them."""

import io
import re

import openpyxl

FEW_DRAWS = 256
CASE = """\
# Synthetic.
name = "North <img src=x onerror=alert(1)>"

[wall]
length = 16.0  # from drawing S-12
thickness = 0.6
E = 3.0e7

# From the surface down.
[[layers]]
name = "淤泥 <b>{a}</b>"
thickness = 7.0
gamma = 18.0
c = 10.0
phi = 14.0

[[layers]]
name = "clay"
thickness = 30.0
gamma = 19.0
c = 25.0
phi = 20.0

[[supports]]
name = "S1"
depth = 1.0
stiffness = 8.0e4

[[supports]]
name = "S2"
depth = 4.5
stiffness = 8.0e4

[[stages]]
name = "cut"
dig = 2.0
date = 2026-03-02

[[stages]]
name = "dig 1"
install = ["S1"]
dig = 5.0
date = 2026-03-20

[[stages]]
name = "dig 2"
install = ["S2"]
dig = 8.0

# The designer's.
[limits]
deflection = 30.0
"""
DEPTHS = range(0, 17, 2)
# Made up, in the shapes that such a wall takes, mm.
SURVEYS = {
    "2026-02-20": [0.0] * 9,
    "2026-03-02": [3.1, 2.6, 2.0, 1.4, 0.9, 0.5, 0.3, 0.1, 0.0],
    "2026-03-20": [3.2, 5.3, 6.4, 5.5, 3.6, 2.0, 1.0, 0.4, 0.1],
    "2026-03-24": [3.2, 5.5, 6.8, 6.1, 4.2, 2.4, 1.2, 0.5, 0.1],
}


def history(days=3, scale=1.0):
    """Dates down and depths across."""
    rows = [[day, *(round(scale * y, 2) for y in values)] for day, values in list(SURVEYS.items())[:days]]
    return [["日期", *DEPTHS], *rows]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def long_table(days, hole="CX1", scale=1.0, spelt=str):
    named = [f"{hole},"] * bool(hole)
    rows = [f"{spelt(day)},{z},{scale * y:.2f}" for day in days for z, y in zip(DEPTHS, SURVEYS[day], strict=True)]
    lines = ["hole," * bool(hole) + "date,depth_m,deflection_mm", *("".join([*named, row]) for row in rows)]
    return "\n".join(lines).encode()


def write_case(folder, name, readings=""):
    file = folder / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(CASE + (f"\n[readings]\n{readings}\n" if readings else ""), encoding="utf-8")
    return file


# A key, a table's heading, an option, a command or a case's file.
OF_THE_FILE = re.compile(r"\[\[?[a-z]|--[a-z]|readings\.[a-z]|\b[a-z]+_[a-z_]+\b|`|\b[a-z]{2,} = |\.toml")
