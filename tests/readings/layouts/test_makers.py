"""The makers' formats, written here from their descriptions: they read back, and damage is never a traceback."""

import contextlib
import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calib import CalibError, read_surveys
from tests.readings.samples import REPORTED, only_hole, refusal
from tests.readings.test_properties import read_or_refuse

several = settings(max_examples=60, suppress_health_check=list(HealthCheck))
START = datetime.datetime(2026, 3, 13, 8, 5, 9)


def digitilt(time, rows, constant, mark=",", serial="DP 1,C", bias=0):
    interval, order = abs(rows[1][0] - rows[0][0]), "%d/%m/%Y" if mark == ";" else "%Y/%m/%d"
    records = [
        ["Installation v1", "Yard", 6, "by the gate, west", 0, 0.5, 9, interval, 0, 0, 0, 0, 1, 0, "Meters", "mm"],
        ["Survey v2", time.strftime(f"{order} %H:%M:%S"), 2, len(rows), serial, constant, 0, 0, bias, 0, 1, 1, "", 0],
        *([*row, 7, -7] for row in rows),
    ]
    text = "".join(mark.join(map(str, record)) + "\r\n" for record in records)
    return text.replace(".", ",") if mark == ";" else text


def geokon(time, rows, constant):
    head = f"***\nGK 604M(v1.2.0.0,03/26);{constant / 1e4:.1f};FORMAT II\nPROJECT  :Yard, west\nHOLE NO. :6\n"
    head += f"DATE     :{time.month}/{time.day}/{time:%y}\nTIME     :{time.hour}\nPROBE NO.:5\n#READINGS:{len(rows)}\n"
    body = "".join(f"{z:6},{a:7},{b:7},   nan,      \n" for z, a, b in rows)
    return f"{head}FLEVEL,    A+,    A-,    B+,    B-\n{body}      ,    1,    2,    3,    4\n"


def sisgeo(time, rows, constant):
    def run(name, column, order):
        steps = "".join(f'<step depth="{row[0]:.2f}" A="{row[column]:.2f}" B="1"/>' for row in rows[::order])
        return f'<run type="{name}">{steps}</run>'

    return (
        f'<?xml version="1.0" encoding="utf-8"?>'
        f'<inclinometric casing="6" unit="m" step="{abs(rows[1][0] - rows[0][0])}">'
        f'<master serial="{time.day}"/><instrument serial="" unit="kSinα" factor="{constant}"/>'
        f'<test date="{time.isoformat()}.2041183">{run("A3B3", 2, -1)}{run("A1B1", 1, 1)}</test></inclinometric>'
    )


def toa5(names, records, units=None):
    header = [["TOA5", "IPI 6", "CR6"], ["TIMESTAMP", "RECORD", "BattV_Min", *names]]
    header += [["TS", "RN", "Volts", *(units or ["mm"] * len(names))], ["", "", "Min", *["Smp"] * len(names)]]
    header[3][3:] = [name[-3:] if name[-3:] in ("Avg", "Max") else "Smp" for name in names]
    lines = [",".join(f'"{cell}"' for cell in row) for row in header]
    return "\r\n".join(lines + [f'"{time}",1,12.5,' + ",".join(map(str, values)) for time, values in records]) + "\r\n"


FORMATS = {
    "dux": (digitilt, (100_000, 50_000_000)),
    "csv": (lambda *survey: digitilt(*survey, mark=";"), (25_000,)),
    "gkn": (geokon, (20_000, 25_000)),
    "xml": (sisgeo, (20_000,)),
}


def written(folder, texts, suffix):
    for old in folder.iterdir():
        old.unlink()
    for number, text in enumerate(reversed(texts)):
        (folder / f"{number}.{suffix}").write_bytes(text.encode())
    return folder


@st.composite
def series(draw, suffix):
    """Files, and the times and deflections that they hold."""
    write, constants = FORMATS[suffix]
    constant, interval = draw(st.sampled_from(constants)), draw(st.sampled_from([0.5, 1.0]))
    hours = np.cumsum(draw(st.lists(st.integers(1, 200), min_size=2, max_size=4)))
    times = [START + datetime.timedelta(hours=int(hour - hours[0])) for hour in hours]
    depths = interval * np.arange(1, draw(st.integers(4, 20)))
    tilts = np.random.default_rng(draw(st.integers(0, 99))).integers(-400, 400, (len(times), len(depths)))
    tilts, order = tilts * (constant // 20_000), draw(st.sampled_from([1, -1]))
    rows = [[(float(z), int(t) + 9, 9 - int(t)) for z, t in zip(depths, own, strict=True)][::order] for own in tilts]
    deflections = np.cumsum((tilts - tilts[0])[:, ::-1], axis=1)[:, ::-1] * 1000 * interval / constant
    return [write(time, own, constant) for time, own in zip(times, rows, strict=True)], times, deflections


@several
@given(data=st.data())
@pytest.mark.parametrize("suffix", FORMATS)
def test_any_series_reads_back(suffix, data, tmp_path):
    texts, times, deflections = data.draw(series(suffix))
    hole = only_hole(written(tmp_path, texts, suffix), positive="into-pit")
    assert hole.name == "6" and [survey.time.replace(minute=5, second=9) for survey in hole.surveys] == times
    assert np.array([survey.deflection_mm[:-1] for survey in hole.surveys]) == pytest.approx(deflections, abs=1e-6)
    assert not any({"probe-changed", "checksum", "cut-short"} & set(survey.flags) for survey in hole.surveys)


@several
@given(data=st.data())
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_file_that_is_cut_short_gives_a_message_a_flag_or_the_same_numbers(suffix, data, tmp_path):
    texts, _, deflections = data.draw(series(suffix))
    cut = data.draw(st.integers(0, len(texts) - 1))
    texts[cut] = texts[cut][: data.draw(st.integers(0, len(texts[cut])))]
    with contextlib.suppress(CalibError):
        result = read_surveys(written(tmp_path, texts, suffix), positive="into-pit")
        surveys = [survey for hole in result.holes for survey in hole.surveys]
        if not (any("Skipped" in note for note in result.notes) or {"gaps", "cut-short"} & set(surveys[cut].flags)):
            assert np.array([survey.deflection_mm[:-1] for survey in surveys]) == pytest.approx(deflections, abs=1e-6)


SAMPLES = [
    REPORTED / name
    for name in ("digitilt-dux/W6-1.dux", "digipro-export/E-02-1.csv", "geokon-gkn/GN-3_002.gkn", "toa5.dat")
] + [REPORTED / "sisgeo-xml" / "Alder_SG4_01.xml"]
PIECES = [b"", b",", b";", b"\n", b'"', b"nan", b"1e308", b"0", b"-", b"<", b"\xff", b"9999999"]


@settings(several, max_examples=400)
@given(data=st.data())
@pytest.mark.filterwarnings("error")
def test_damaged_files(data, tmp_path):
    content = bytearray(data.draw(st.sampled_from(SAMPLES)).read_bytes())
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.sampled_from([0, 1, 3, 20, 10**6]))] = data.draw(st.sampled_from(PIECES))
    (tmp_path / "a.dat").write_bytes(content)
    read_or_refuse(tmp_path / "a.dat", {})


@several
@given(data=st.data())
def test_any_loggers_records_read_back(data, tmp_path):
    spacing, name = data.draw(st.sampled_from([0.5, 1.0, 1.5, 0.25])), data.draw(st.sampled_from(list(NAMES)))
    depths = spacing * np.arange(1, data.draw(st.integers(4, 30)))
    values = np.random.default_rng(data.draw(st.integers(0, 99))).uniform(0, 9, (3, len(depths))).round(2)
    times = [START + datetime.timedelta(hours=hour) for hour in range(3)]
    text = toa5([NAMES[name](depth) for depth in depths], zip(times, values, strict=True))
    hole = only_hole(written(tmp_path, [text], "dat"))
    assert hole.name == "IPI 6" and [survey.time for survey in hole.surveys] == times
    assert [survey.deflection_mm.tolist() for survey in hole.surveys] == values.tolist()
    assert hole.surveys[0].depth_m == pytest.approx(depths)


NAMES = {
    "underscore": lambda depth: f"Disp_{depth:.2f}m".replace(".", "_"),
    "p": lambda depth: f"IPI1_{depth:g}m_Avg".replace(".", "p"),
    "bare": lambda depth: f"D{depth:g}m".replace(".", "_"),
    "centimetres": lambda depth: f"Defl_{100 * depth:.0f}cm",
}


def test_a_loggers_other_fields_are_left_out_and_named(tmp_path):
    sets = {"DispB_{}m": 9.0, "DispA_{}m_Max": 8.0, "DispA_{}m": 0.5, "Temp_{}m": 20.0}
    names, values = zip(*((name.format(z), value + z) for name, value in sets.items() for z in (1, 2, 3)), strict=True)
    result = read_surveys(written(tmp_path, [toa5(names, [(START, values)], ["cm"] * 9 + ["Deg C"] * 3)], "dat"))
    assert result.holes[0].surveys[0].deflection_mm.tolist() == [15.0, 25.0, 35.0] and "DispB" in result.notes[0]
    assert "no field has a depth" in refusal(
        read_surveys, written(tmp_path, [toa5(["Tilt(3)"], [(START, [1])])], "dat")
    )


def test_two_strings_on_one_logger_are_two_holes(tmp_path):
    names = [f"IPI{string}_{depth}m" for string in (1, 2) for depth in (5, 10, 15)]
    holes = read_surveys(written(tmp_path, [toa5(names, [(START, range(6))])], "dat")).holes
    assert [(hole.name, hole.surveys[0].depth_m.tolist()) for hole in holes] == [
        ("IPI1", [5, 10, 15]),
        ("IPI2", [5, 10, 15]),
    ]


ROWS = [(0.5, 10, -8), (1.0, 12, -10), (1.5, 9, -7)]


def test_a_correction_that_is_not_applied_is_named(tmp_path):
    assert "Bias A = 4" in read_surveys(written(tmp_path, [digitilt(START, ROWS, 25000, bias=4)], "dux")).notes[0]


def test_geokon_in_feet_asks_for_the_unit(tmp_path):
    text = geokon(START, ROWS, 20000).replace("604M", "604E")
    assert "--depth-unit" in refusal(read_surveys, written(tmp_path, [text], "gkn"))


def test_xml_entities_are_not_read(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("private")
    declared = f'?><!DOCTYPE inclinometric [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    text = sisgeo(START, ROWS, 20000).replace("?>", declared).replace("<master", "&e;<master")
    (tmp_path / "a.xml").write_bytes(text.encode())
    assert "entities" in refusal(read_surveys, tmp_path / "a.xml")
