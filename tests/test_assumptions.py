import ast

from studies.assumptions import PAGE, PARTS, page
from tests.paths import ROOT

# Numbers that only name or count things.
LABELS = {"EDITION", "DEFAULT_SEED", "LASTING", "Stream"}


def test_the_page_is_what_the_source_says():
    assert PAGE.read_text(encoding="utf-8") == page(), "Run python studies/assumptions.py"


def unmarked(node):
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "assumed":
        return False
    is_number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
    return is_number or any(map(unmarked, ast.iter_child_nodes(node)))


def test_every_constant_is_on_it_or_is_private_to_an_algorithm():
    files = [file for part in PARTS for file in (ROOT / "calib" / part).rglob("*.py") if "sampling" not in file.parts]
    found = {
        ast.unparse(statement.targets[0]).strip("(").split(",")[0]
        for file in files
        for statement in ast.parse(file.read_text(encoding="utf-8")).body
        if isinstance(statement, ast.Assign) and unmarked(statement.value)
    }
    assert {name for name in found if not name.startswith("_")} == LABELS
