"""Whatever the file, the result is the right one or a message: never a traceback."""

import contextlib
import datetime
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calib import CalibError, read_surveys
from calib.jobs.init import write_starting_case
from calib.readings import load_observations
from tests.readings.layouts.test_layouts import LAYOUTS, SHEETS, TWO_HOLES, ags
from tests.readings.samples import DATA, EXPECTED, edited, only_hole, probe_rows, save, section, spelt
from tests.readings.test_commands import SOIL

many = settings(max_examples=250, suppress_health_check=list(HealthCheck))
RST = [line.split(",") for line in (DATA / "rst" / "CX1-20260316.csv").read_text().splitlines()]
STAGED = [["stage", "depth", "deflection"], *([f"dig {n}", z, n * z] for n in (1, 2, 3) for z in range(9))]
TABLES = [*LAYOUTS.values(), *SHEETS.values(), *TWO_HOLES.values(), *[probe_rows(EXPECTED), RST, ags(), STAGED] * 5]
WORDS = [
    "",
    "",
    "深度",
    "date",
    "累计位移",
    "A0",
    "A180",
    "孔号:CX9",
    "stage",
    "dig 1",
    "1/2/26",
    "1,000",
    "3 ft",
    "-",
    "1e308",
    '"',
]
CELLS = st.one_of(st.sampled_from([*WORDS, 0, 0.5, -3, 46100, 1e-300]), st.floats(), st.dates(), st.text(max_size=8))
SETTINGS = st.fixed_dictionaries(
    {"constant": st.just(25000)},
    optional={
        "reference": st.sampled_from(["top", "bottom"]),
        "baseline": st.just("dig 1"),
        "zeros": st.sampled_from([[{"date": datetime.date(2026, 3, 16)}], [{"stage": "dig 2"}]]),
        "tops": st.just([{"date": datetime.date(2026, 4, 21), "deflection": 2.0}]),
        "accept": st.just(["blank", "copied", "jump", "duplicate-date"]),
        "reject": st.sampled_from([["2026-03-02"], ["gaps"]]),
        "tube_top": st.sampled_from([-9.0, 0.3]),
    },
)


@st.composite
def damaged(draw, tables):
    rows = [list(row) for row in draw(st.sampled_from(tables))]
    for _ in range(draw(st.integers(0, 5))):
        r = draw(st.integers(0, len(rows) - 1))
        c, cell = draw(st.integers(0, len(rows[r]))), draw(CELLS)
        rows = draw(
            st.sampled_from(
                [
                    [*rows[:r], [*rows[r][:c], cell, *rows[r][c + 1 :]], *rows[r + 1 :]],
                    [*rows[:r], [*rows[r][:c], cell, *rows[r][c:]], *rows[r + 1 :]],
                    [*rows[: r + 1], *([*row[:c], cell, *row[c + 1 :]] for row in rows[r + 1 :])],
                    [[*row[:c], *row[c + 1 :]] for row in rows],
                    rows[: r + 1],
                    rows[: r + 1] + rows[r + 2 :],
                    rows + rows[r:],
                ]
            )
        )
    return rows


def read_or_refuse(file, keys):
    with contextlib.suppress(CalibError):
        result = read_surveys(file, **keys)
        json.dumps(result.to_dict(), allow_nan=False)
        for survey in (survey for hole in result.holes for survey in hole.surveys):
            assert (np.diff(survey.depth_m) > 0).all() and np.isfinite(survey.deflection_mm).all()
            assert len(survey.depth_m) == len(survey.deflection_mm) and (survey.sound or survey.flags)
    for through in (None, "dig 2"):
        with contextlib.suppress(CalibError):
            for profile in load_observations(
                section(file.parent, (5, 20, 60), file=file.name, **keys), through
            ).profiles:
                assert 0 <= profile.depth_m[0] <= profile.depth_m[-1] <= 20 and np.isfinite(profile.deflection_mm).all()


@many
@given(rows=damaged(TABLES), keys=SETTINGS)
@pytest.mark.filterwarnings("error")
def test_damaged_tables(rows, keys, tmp_path):
    read_or_refuse(save(tmp_path / "a.csv", rows), keys)


@many
@given(rows=st.lists(st.lists(CELLS, max_size=5), max_size=8), keys=SETTINGS)
@pytest.mark.filterwarnings("error")
def test_arbitrary_tables(rows, keys, tmp_path):
    read_or_refuse(save(tmp_path / "a.csv", rows), keys)


@many
@given(data=st.data())
def test_damaged_bytes(data, tmp_path):
    old = tmp_path / "old.xls"
    files = [old if old.exists() else save(old, LAYOUTS["down"]), *sorted(DATA.glob("[hld]*"))]
    content = bytearray(data.draw(st.sampled_from(files)).read_bytes())
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.sampled_from([0, 1, 1, 4, 10**6]))] = data.draw(st.binary(max_size=4))
    (tmp_path / "a.bin").write_bytes(content)
    read_or_refuse(tmp_path / "a.bin", {})


@many
@given(rows=damaged([SOIL]))
def test_damaged_soil_tables(rows, tmp_path):
    file = tmp_path / "case.toml"
    file.unlink(missing_ok=True)
    try:
        write_starting_case(file, (), save(tmp_path / "soil.csv", rows), "en")
    except CalibError:
        assert not file.exists()
    else:
        assert "[[layers]]" in file.read_text(encoding="utf-8")


@many
@given(data=st.data())
def test_any_history_saved_in_any_way_reads_back(data, tmp_path):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    days = sorted(
        data.draw(st.sets(st.dates(datetime.date(1995, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=5))
    )
    depths = pick(0.0, 0.5) + pick(0.5, 1.0, 0.61) * np.arange(data.draw(st.integers(3, 12)))
    values = np.random.default_rng(data.draw(st.integers(0, 99))).uniform(-5, 60, (len(days), len(depths))).round(2)
    written = (pick(1, -1) * depths).round(2).tolist()
    down = [
        [pick("Date/Depth", "时间/深度", "Depth (m)"), *written],
        *([d, *row] for d, row in zip(days, values.tolist(), strict=True)),
    ]
    long = [
        ["日期", "Depth", "累计位移"],
        *([row[0], z, y] for row in down[1:] for z, y in zip(written, row[1:], strict=True)),
    ]
    rows = pick(down, [list(column) for column in zip(*down, strict=True)], long)
    rows = pick(
        rows, spelt(rows, "%Y.%m.%d"), spelt(rows, "%d %b %Y"), spelt(rows, "%Y年%m月%d日"), spelt(rows, "%Y%m%d")
    )
    separator = pick(",", ";", "\t")
    if pick(False, True):
        rows = edited(rows, lambda cell: f"{cell:.2f}".replace(".", ",") if isinstance(cell, float) else cell)
    rows.insert(data.draw(st.integers(0, len(rows))), [])
    rows = pick([], [["Site 7, north wall"], []]) + rows
    file = save(tmp_path / pick("a.csv", "a.csv", "a.xls"), rows, separator, pick("utf-8", "gbk", "utf-16"))
    surveys = only_hole(file, positive="into-pit").surveys
    assert [survey.date for survey in surveys] == days
    assert [survey.deflection_mm.tolist() for survey in surveys] == values.tolist()
    assert all(survey.depth_m == pytest.approx(depths) for survey in surveys)
