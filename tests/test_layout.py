from collections import Counter

from tests.paths import ROOT

MOST_MODULES = 16


def test_every_folder_can_be_taken_in_at_a_glance():
    modules = Counter(file.parent for file in (ROOT / "calib").rglob("*.py"))
    assert {folder.name: count for folder, count in modules.items() if count > MOST_MODULES} == {}


def test_the_architecture_page_names_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = [text for text in page.split("`") if text.endswith(".py") and "NAME" not in text and " " not in text]
    assert len(named) > 20
    assert [name for name in named if not any((ROOT / "calib").rglob(name)) and not (ROOT / name).exists()] == []
