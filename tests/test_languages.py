"""Nothing that a user reads goes round the catalogue, and the Chinese keeps to the glossary."""

import ast
import re

import pytest

from calib.phrases import catalogue
from tests.paths import ROOT

PACKAGES = sorted(path.name for path in (ROOT / "calib").iterdir() if path.suffix == ".py" or any(path.glob("*.py")))
TWO_WORDS = re.compile(
    r"(?<![\w\\])[A-Za-z][a-z]*[,.:;]? [a-z]{2,}\b|\b[A-Za-z][a-z]+ [\"'`]?\{\}|\{\}[\"'`]? [a-z]{3,}\b"
)
PATTERN = re.compile(r"\\[a-zA-Z]|\w\|\w|\(\?|^(upper|lower) (left|right)$|^offset points$|^<svg|^R-hat")
# After this comment, the statement that starts on the next line holds English that is not shown as a message.
EXEMPT = "# Not a message:"


def for_a_library(node, parent):
    is_annotation = node in (getattr(parent, "returns", None), getattr(parent, "annotation", None))
    return is_annotation or (isinstance(node, ast.keyword) and node.arg in ("loc", "textcoords"))


def english(node, lines):
    """The line and the text of each literal that has words in it and is not the template of a phrase."""
    if isinstance(node, ast.stmt) and lines[node.lineno - 2].strip().startswith(EXEMPT):
        return
    if isinstance(node, ast.Assert) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        return
    if isinstance(node, ast.Constant | ast.JoinedStr):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts)
        if TWO_WORDS.search(text) and not PATTERN.search(text):
            yield node.lineno, text
        children = [part for part in parts if isinstance(part, ast.FormattedValue)]
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("phrase", "assumed"):
        children = node.keywords
    else:
        children = [child for child in ast.iter_child_nodes(node) if not for_a_library(child, node)]
    for child in children:
        yield from english(child, lines)


def outside_the_catalogue(source):
    return list(english(ast.parse(source), source.splitlines()))


@pytest.mark.parametrize("package", PACKAGES)
def test_no_english_sentence_goes_round_the_catalogue(package):
    home = ROOT / "calib" / package
    found = [
        f"{file.relative_to(ROOT)}:{line}: {text[:70]}"
        for file in (sorted(home.rglob("*.py")) if home.is_dir() else [home])
        for line, text in outside_the_catalogue(file.read_text(encoding="utf-8"))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "source",
    ['raise CaseError("no such file")', 'place = f"row {row}"', 'phrase("{x}", x="is missing")', 'f"{count} rows"'],
)
def test_the_search_finds_english(source):
    assert len(outside_the_catalogue(source)) == 1


def test_the_chinese_has_one_term_for_each_idea():
    rows = [
        line.split("|")
        for line in (ROOT / "docs" / "reference" / "glossary.md").read_text(encoding="utf-8").splitlines()
    ]
    avoided = [word for row in rows if len(row) > 4 for word in re.findall(r"[一-鿿]+", row[3]) if word != "不用"]
    texts = [*catalogue("zh").values()]
    texts += [line for page in ROOT.glob("docs/**/*.zh.md") for line in page.read_text(encoding="utf-8").splitlines()]
    assert len(avoided) > 15
    assert [(word, text) for text in texts for word in avoided if word in text] == []
