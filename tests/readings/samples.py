"""Synthetic surveys, and ways to save them."""

import csv
import datetime
import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

from calib import CalibError, read_surveys
from calib.case import build_case

DATA = Path(__file__).parent / "data"
REPORTED = Path(__file__).parents[1] / "data" / "reported"

with (DATA / "expected.csv").open() as stream:
    _ROWS = [(datetime.date.fromisoformat(date), float(z), float(y)) for date, z, y in list(csv.reader(stream))[1:]]
DATES = sorted({date for date, _, _ in _ROWS})
DEPTHS = sorted({z for _, z, _ in _ROWS})
EXPECTED = {date: [y for when, _, y in _ROWS if when == date] for date in DATES}
LAST = EXPECTED[DATES[-1]]
BODY = list(zip(DEPTHS, LAST, strict=True))
LONG = [["date", "depth_m", "deflection_mm"], *map(list, _ROWS)]
DOWN = [["次数", "时间/深度", *DEPTHS], *([n, date, *EXPECTED[date]] for n, date in enumerate(DATES, 1))]
ACROSS = [["Depth (m)", *DATES], *([z, *ys] for z, *ys in zip(DEPTHS, *EXPECTED.values(), strict=True))]


def daily(number, hole="CX1"):
    date, before = DATES[number], EXPECTED[DATES[max(number - 1, 0)]]
    return [
        ["深层水平位移监测日报表"],
        ["工程名称:某基坑", "", f"孔号:{hole}"],
        ["上次监测时间:", f"{DATES[max(number - 1, 0)]:%Y.%m.%d}", "本次监测时间:", f"{date:%Y.%m.%d}"],
        ["深度(m)", "上次累计(mm)", "本次累计(mm)", "本次变化量(mm)"],
        *([z, a, b, round(b - a, 2)] for z, a, b in zip(DEPTHS, before, EXPECTED[date], strict=True)),
        ["以", "下", "空", "白"],
        ["最大值", 99.0, 99.0],
    ]


def probe_rows(surveys, constant=25000, depths=DEPTHS):
    """A0 and A180 in a tube that leans, for deflections that are zero at the last depth."""
    rows, interval = [["date", "depth_m", "A0", "A180"]], depths[1] - depths[0]
    for date, values in surveys.items():
        for n, step in enumerate(-np.diff(values)):
            reading = constant * (0.004 + 0.001 * (n % 3) + step / 1000 / interval)
            rows.append([date, depths[n], round(12 + reading, 4), round(12 - reading, 4)])
    return rows


def save(path, rows, separator=",", encoding="utf-8"):
    """`rows` may be a mapping of sheets, for a workbook."""
    path.parent.mkdir(parents=True, exist_ok=True)
    sheets = rows if isinstance(rows, dict) else {"Sheet1": rows}
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, table in sheets.items():
            sheet = book.create_sheet(name)
            for row in table:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(path)
    elif path.suffix == ".xls":
        book, day, plain = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy/m/d"), xlwt.Style.default_style
        for name, table in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(table):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell, day if isinstance(cell, datetime.date) else plain)
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))
    return path


def edited(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def spelt(rows, pattern):
    """Field by field, since `strftime` on Windows takes only what the system's code page holds."""

    def written(date):
        return re.sub("%.", lambda field: date.strftime(field[0]), pattern)

    return edited(rows, lambda cell: written(cell) if isinstance(cell, datetime.date) else cell)


def assert_expected(hole, dates=DATES, factor=1.0):
    assert [survey.date for survey in hole.surveys] == list(dates)
    for survey in hole.surveys:
        assert survey.depth_m == pytest.approx(DEPTHS)
        assert survey.deflection_mm == pytest.approx(factor * np.array(EXPECTED[survey.date]), abs=0.005)
        assert survey.flags == ()


def only_hole(files, **settings):
    (hole,) = read_surveys(files, **settings).holes
    return hole


def refusal(action, *arguments, **settings):
    with pytest.raises(CalibError) as caught:
        action(*arguments, **settings)
    return str(caught.value)


# A 20 m tube, read daily while its bulge grows by 1 mm a day.
TUBE = np.arange(0, 20.1, 0.5)


def day(number):
    return datetime.date(2026, 3, 1) + datetime.timedelta(days=number)


def bulge(peak):
    return (peak * np.sin(np.pi * (TUBE + 4) / 24) ** 2).round(2)


def growing(days=30):
    return [(day(n), bulge(n)) for n in range(days + 1)]


def history_file(folder, surveys, depths=TUBE):
    rows = [["Date/Depth", *map(float, depths)], *([date, *map(float, values)] for date, values in surveys)]
    return save(folder / "history.csv", rows)


def section(folder, dates=(10, 20, 30), wall=None, **readings):
    """Three digs, which end on the given days."""
    stages = [{"name": f"dig {n}", "dig": 2.0 * n} for n in (1, 2, 3)]
    for stage, number in zip(stages, dates, strict=False):
        stage |= {} if number is None else {"date": day(number)}
    tables = {
        "wall": {"length": 20.0, "EI": 1e6} | (wall or {}),
        "layers": [{"name": "clay", "thickness": 40.0, "gamma": 18.0, "c": 20.0, "phi": 20.0}],
        "stages": stages,
        "readings": {"file": "history.csv"} | readings,
    }
    return build_case(tables, folder / "case.toml", "case.toml")
