"""The command line in Chinese: how it is chosen, that it is complete, and that programs see no difference."""

import errno
import os
import re
import subprocess
import sys

import pytest
import typer.main

import calib
from calib.cli import build_app
from calib.cli.usage import declared
from calib.cli.usage.wrapping import width_of, wrapped
from calib.jobs import example as example_job
from calib.phrases import translate

TOP = typer.main.get_command(build_app())
COMMANDS = {"": TOP, **TOP.commands}
CHINESE = re.compile("[一-鿿]")
ENGLISH = re.compile(r"\b[A-Za-z]{2,} [a-z]{2,}\b|Usage|Options|Error|Example|default|required|[A-Z]{4,}\b(?<!JSON)")


def english_in(text):
    """Besides what is typed."""
    return ENGLISH.findall(re.sub(r"calib( [a-z]+)?|--[a-z-]+|CALIB_LANG", "", text))


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("staged", "zhang", "nanjing"):
        example_job.copy_example(name, name)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_description_and_parameter_has_its_chinese(name):
    parameters = declared.parameters(COMMANDS[name])
    texts = [*declared.description(COMMANDS[name]), *(each.help for each in parameters)]
    texts += [each.metavar for each in parameters if each.kind is not bool and not each.choices]
    assert [text for text in texts if len(text) != 1 and not CHINESE.search(translate(text, "zh"))] == []
    assert "--lang" in [each.flag for each in parameters]


@pytest.mark.parametrize("name", COMMANDS)
def test_chinese_help_has_no_english_and_fits_the_console(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    outcome = cli(*name.split(), "--help", "--lang", "zh")
    lines = [line for line in outcome.out.splitlines() if not line.startswith("    calib ")]
    assert outcome.status == 0 and english_in("\n".join(lines)) == []
    assert max(map(width_of, lines)) < 80
    options = [re.match(r"  --.*?  +", line)[0] for line in lines if line.startswith("  --")]
    assert len(set(map(width_of, options))) == 1


def test_a_line_breaks_neither_in_a_flag_nor_before_a_closing_mark():
    assert wrapped("加上 --per-stage，可得（详见）结果。", 14) == ["加上", "--per-stage，", "可得（详见）结", "果。"]


@pytest.mark.parametrize(
    "line", ["run --help --lang zh", "--lang zh --help", "--lang zh run --help", "--lang en run --lang=zh --help"]
)
def test_the_option_counts_wherever_it_stands(cli, line):
    assert cli(*line.split()).out.startswith("用法：calib") and "CALIB_LANG" not in os.environ


@pytest.mark.parametrize(
    ("variable", "line", "chinese"),
    [
        ("zh", "example", True),
        ("zh_CN.UTF-8", "example", True),
        ("zh", "example --lang en", False),
        ("zh", "--lang en example", False),
        ("en", "--lang zh example", True),
        ("", "example", False),
    ],
)
def test_the_option_overrules_the_variable(cli, monkeypatch, variable, line, chinese):
    monkeypatch.setenv("CALIB_LANG", variable)
    outcome = cli(*line.split())
    assert (bool(CHINESE.search(outcome.out)), outcome.err, os.environ["CALIB_LANG"]) == (chinese, "", variable)


def test_an_unknown_variable_gets_one_warning(cli, monkeypatch):
    monkeypatch.setenv("CALIB_LANG", "cn")
    outcome = cli("example")
    assert (outcome.status, outcome.err.count("\n")) == (0, 1)
    assert re.search(r"CALIB_LANG=cn .* en .* zh ", outcome.err)


@pytest.mark.parametrize(
    ("line", "english", "chinese"),
    [
        ("", "Commands:", "命令："),
        ("rnu", 'No such command "rnu". Did you mean run?', "没有“rnu”这个命令。是否应为 run？"),
        ("--json", "No such option: --json.", "没有 --json 这个选项。"),
        ("run a --sed 1", "Did you mean --seed", "是否应为 --seed"),
        ("run", "Missing argument CASE.", "缺少参数：算例。"),
        ("backtest", "Missing argument CASE.", "缺少参数：算例。"),
        ("site a", "Missing option --out.", "缺少选项 --out。"),
        ("run a --out", "--out needs a value", "--out 后面缺少取值"),
        ("run a --json=1", "--json does not take a value", "--json 不能带值"),
        ("run a --seed x", "Give a whole number, 0 or more.", "--seed 的值无效。请给出不小于 0 的整数。"),
        ("site a --out b --jobs 0", "Give a whole number, 1 or more.", "不小于 1 的整数"),
        ("readings a --constant x", "Give a number.", "请给出一个数。"),
        ("run a --lang fr", "Give one of en, zh.", "可选：en、zh。"),
        ("run a --through dig 2", 'Too many arguments: "2".', "多余的参数：“2”。"),
    ],
)
def test_usage_errors(cli, monkeypatch, line, english, chinese):
    outcome = cli(*line.split())
    assert (outcome.status, outcome.out) == (2, "") and english in outcome.err and "Usage: calib" in outcome.err
    monkeypatch.setenv("CALIB_LANG", "zh")
    outcome = cli(*line.split())
    assert (outcome.status, outcome.out) == (2, "") and chinese in outcome.err
    assert line == "" or english_in(outcome.err) == []


@pytest.mark.parametrize(
    "line",
    [
        "run missing.toml",
        "forecast nowhere",
        "example wuhn",
        "heave zhang",
        "fit staged/case.toml --vary beta",
        "backtest staged/case.toml --daily --neighbours",
    ],
)
def test_bad_input_is_told_in_chinese(cli, here, line):
    outcome = cli(*line.split(), "--lang", "zh")
    assert outcome.status == 2 and outcome.err.startswith("错误：") and english_in(outcome.err) == []


def test_the_systems_own_error_has_a_chinese_frame(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(example_job, "copy_example", full)
    outcome = cli("example", "wuhan", "--lang", "zh")
    assert outcome.status == 1 and outcome.err.startswith("错误：操作系统") and "磁盘已满" in outcome.err


@pytest.mark.parametrize(
    "line",
    [
        "example",
        "analyse nanjing/case.toml",
        "heave zhang/case.toml --fail-on-alarm",
        "ground staged/case.toml",
        "readings --case staged/case.toml",
        "fit staged/case.toml --vary EI_factor",
        "site missing.toml --out site",
        "run missing.toml",
    ],
)
def test_json_and_status_do_not_depend_on_the_language(cli, here, monkeypatch, line):
    english, by_option = cli(*line.split(), "--json"), cli(*line.split(), "--json", "--lang", "zh")
    monkeypatch.setenv("CALIB_LANG", "zh")
    by_variable = cli(*line.split(), "--json")
    assert (english.status, english.out) == (by_option.status, by_option.out) == (by_variable.status, by_variable.out)
    assert english.out or line.startswith(("run", "heave"))


def test_every_example_is_described_in_chinese():
    assert [e.name for e in example_job.examples().values() if not CHINESE.search(translate(e.title, "zh"))] == []


def test_a_result_prints_in_the_language_of_the_variable(here, monkeypatch):
    monkeypatch.setenv("CALIB_LANG", "zh")
    assert "抗隆起验算" in repr(calib.basal_heave("zhang/case.toml"))


def test_chinese_help_loads_no_numerical_library():
    code = "import atexit, sys; from calib.cli import main; atexit.register(lambda: print(*sys.modules)); main()"
    shown = subprocess.run([sys.executable, "-c", code, "--lang", "zh", "--help"], capture_output=True, check=True)
    assert not {b"numpy", b"pandas", b"matplotlib", b"calib.case"} & set(shown.stdout.split())
