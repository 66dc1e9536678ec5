"""What the reader says, in Chinese."""

import re

import pytest

from calib import CalibError, read_surveys
from calib.errors import message_of
from calib.phrases import translate
from calib.readings import load_observations
from tests.readings.layouts.test_refusals import DOUBTS, MISTAKES
from tests.readings.samples import ACROSS, LONG, REPORTED, growing, history_file, save, section

# What stays as it is typed: the user's own text, settings, options, values, files, and the names of formats.
AS_TYPED = re.compile(
    r"“.*?”|\".*?\"|\[+[\w.]+\]+|`.*?`|--[\w-]+|[\w-]+\.[a-z_]+|\w+_\w+|\w+ =|xlsx|Excel|#\w+|（[a-z-]+）", re.ASCII
)


def assert_chinese(text):
    assert re.findall("[A-Za-z][a-z]{2,}", AS_TYPED.sub("", text)) == [], text
    assert not re.search(r"[一-鿿][,:;.]|[,:;] [一-鿿]", AS_TYPED.sub("", text)), text


def chinese_refusal(action, *arguments, **settings):
    with pytest.raises(CalibError) as caught:
        action(*arguments, **settings)
    assert_chinese(text := translate(message_of(caught.value), "zh"))
    return text


@pytest.mark.parametrize("name", DOUBTS | MISTAKES)
def test_a_table_that_is_refused(name, tmp_path):
    file = save(tmp_path / "site.xlsx", {"CX1": (DOUBTS | MISTAKES)[name][0]})
    assert "site.xlsx 工作表“CX1”" in chinese_refusal(read_surveys, file)


@pytest.mark.parametrize(
    ("content", "start"),
    [
        (b"", "a.csv：文件是空的。"),
        (b"%PDF\0\xff", "a.csv：不是文本文件。"),
        ("深度位移深度位移\n".encode() + b"\xff", "a.csv：第 2 行已损坏"),
        (b"date,depth,deflection\n3/14,1,2\n", "a.csv 第 2 行：“3/14”不是日期。"),
        (b"date,depth (ft),deflection\n2026-03-14,1,2\n", "a.csv 第 1 行：深度用的是英制单位"),
        (
            b"Unit: cm\ndate,depth,deflection (in)\n2026-03-14,1,2\n",
            "a.csv 第 2 行：位移有两种单位，分别见于表头、“Unit",
        ),
    ],
)
def test_a_text_file_that_is_refused(content, start, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    assert chinese_refusal(read_surveys, tmp_path / "a.csv").startswith(start)


def test_names_that_are_not_in_the_file(tmp_path):
    file = save(tmp_path / "a.xlsx", {"CX1": ACROSS})
    assert "测斜孔“P9”" in chinese_refusal(read_surveys, file, hole="P9")
    assert "工作表“P9”" in chinese_refusal(read_surveys, file, sheet="P9")


def test_a_limit():
    assert "个单元格，超过上限" in chinese_refusal(read_surveys, REPORTED / "stray-cell.ods")


def test_a_table_of_gauges_that_is_refused(tmp_path):
    history_file(tmp_path, growing())
    save(tmp_path / "forces.csv", [["stage", "support", "force"], ["9", "S1", 100]])
    with pytest.raises(CalibError) as caught:
        load_observations(section(tmp_path, forces_file="forces.csv"))
    assert translate(message_of(caught.value), "zh") == (
        "forces.csv 第 2 行：“9”既不是日期，也不是算例中的工况。算例的工况有：dig 1、dig 2、dig 3。"
    )


@pytest.mark.parametrize("language", ["en", "zh"])
def test_skipped_files_are_told_apart_whatever_the_language(language, tmp_path, monkeypatch):
    monkeypatch.setenv("CALIB_LANG", language)
    save(tmp_path / "a.csv", [["minutes of the meeting"]])
    save(tmp_path / "b.csv", [["date", "elevation", "deflection"], *LONG[1:]])
    assert chinese_refusal(read_surveys, tmp_path).startswith("b.csv：表中给的是标高")
    save(tmp_path / "c.csv", LONG)
    result = read_surveys(tmp_path)
    first, second = (translate(note, "zh") for note in result.notes)
    assert first == "已跳过 a.csv：其中未找到测斜数据。" and second.startswith("已跳过 b.csv：表中给的是标高")
    assert result.to_dict()["notes"][1].startswith("Skipped b.csv: it gives levels")
