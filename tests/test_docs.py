"""The manual's commands and code are run, and its links followed."""

import json
import re
import shlex
import tomllib
import warnings

import pytest
from matplotlib import pyplot

import calib
from tests.paths import ROOT
from tests.surface import undrawn

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE, CHINESE_GUIDE = (ROOT / "docs" / name for name in ("guide.md", "guide.zh.md"))
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FORECAST = re.compile(r"(?<!dig )(?<!passing )\b(\d+)( %)?")


def blocks(page, *languages):
    return [block for block in BLOCK.findall(page.read_text(encoding="utf-8")) if block[0] in languages]


def pages_with(*languages, but=None):
    pages = [page for page in PAGES if blocks(page, *languages) and page != but]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch, shared_draws):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)  # so that a site's sections share the draws too
    with undrawn():
        yield
    pyplot.close("all")


@pages_with("sh", "python", but=GUIDE)
def test_commands_and_code_run(page, cli, empty_folder, no_pictures, few_draws):
    names = {}
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for words in filter(None, (shlex.split(line, comments=True) for line in text.splitlines())):
            assert words[0] == "calib", f"put other commands in a console block: {words}"
            done = cli(*words[1:])
            assert done.status == 0, f"{words}: {done.err}"


def test_the_guide_has_the_commands_that_are_run_in_chinese():
    assert [(kind, text.replace(" --lang zh", "")) for kind, text in blocks(CHINESE_GUIDE, "sh")] == blocks(GUIDE, "sh")


@pytest.mark.parametrize("page", [GUIDE, CHINESE_GUIDE], ids=lambda page: page.name)
def test_the_guides_case_is_whole_and_raises_no_doubt(page, tmp_path):
    (tmp_path / "case.toml").write_text(blocks(page, "toml")[0][1], encoding="utf-8")
    with warnings.catch_warnings(action="error"):
        assert len(calib.analyse(tmp_path / "case.toml").stages) == 3


def test_the_readme_prints_what_it_says(cli, empty_folder):
    lines = [line for _, text in blocks(PAGES[0], "console") for line in text.splitlines() if line.startswith("calib ")]
    *_, last = outcomes = [cli(*line.split()[1:]) for line in lines]
    assert [done.status for done in outcomes] == [0, 0]
    ((_, shown),) = blocks(PAGES[0], "text")
    for line in shown.splitlines():
        printed = [each for each in last.out.splitlines() if FORECAST.sub("", each) == FORECAST.sub("", line)]
        assert len(printed) == 1, line
        # Another processor takes other draws, which may move a peak by 1 mm and a chance by 3 points.
        for (said, percent), (found, _) in zip(FORECAST.findall(line), FORECAST.findall(printed[0]), strict=True):
            assert abs(int(said) - int(found)) <= (3 if percent else 1), f"The README is stale: {printed[0]}"


@pages_with("toml")
def test_toml_is_well_formed(page):
    assert all(tomllib.loads(text) for _, text in blocks(page, "toml"))


def test_the_notebook_runs(empty_folder, tmp_path, no_pictures, few_draws):
    names = {}
    for cell in json.loads((ROOT / "docs" / "reference" / "tour.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert (tmp_path / "results" / "report.html").exists()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
