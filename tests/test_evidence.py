"""The manual's tables are those that the studies make."""

import re

import pytest

from studies import __main__ as runner
from studies.data import Data
from studies.tables import PLACE, Table, pages, rewrite
from studies.validation import heave, other_solvers, papers
from tests.paths import ROOT

EVIDENCE = "".join(page.read_text(encoding="utf-8") for page in pages())


@pytest.mark.parametrize("study", [papers, heave, other_solvers])
def test_the_quick_studies_give_what_the_manual_has(study):
    tables = list(study.tables(Data()))
    assert tables and [table.name for table in tables if str(table) not in EVIDENCE] == []


def test_every_table_has_one_place_and_every_place_is_filled_by_a_study_that_is_run():
    sources = [(ROOT / "studies" / f"{name.replace('.', '/')}.py").read_text("utf-8") for name in runner.STUDIES]
    made = [name for source in sources for name in re.findall(r'Table\(\s*"([\w-]+)"', source)]
    assert sorted(made) == sorted(PLACE.findall(EVIDENCE))
    assert [place[1] for place in PLACE.finditer(EVIDENCE) if "| --- |" not in place[0]] == []


def test_a_table_replaces_its_own_place_and_nothing_else(tmp_path):
    first, second = Table("a", ["x"], [[1]]), Table("b", ["y"], [[2]])
    (page := tmp_path / "page.md").write_text(f"Before.\n{first}\nBetween.\n{second}\nAfter.\n", encoding="utf-8")
    rewrite(new := Table("a", ["x", "\\1"], [[3, 4], [5, 6]]), [page])
    assert page.read_text(encoding="utf-8") == f"Before.\n{new}\nBetween.\n{second}\nAfter.\n"
    with pytest.raises(LookupError, match="No page has a place"):
        rewrite(Table("c", ["z"], []), [page])


def test_a_set_that_is_also_in_the_folder_counts_once():
    assert len(Data(ROOT / "tests" / "data").files("layered")) == 16


def test_a_study_without_its_cases_is_named_and_is_no_success(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["studies", "scores.decisions"])
    assert runner.main() == 1 and "the set 'field'" in capsys.readouterr().err
