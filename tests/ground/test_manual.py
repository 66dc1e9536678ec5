"""The pages name every public function and key, and their example keys load."""

import re
import tomllib

import pytest

from calib import ground
from calib.case import surroundings
from tests.paths import ROOT

PAGES = "".join(
    (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("reference/case-file.md", "reference/python.md")
)


def test_every_public_name_is_in_the_manual_and_has_help():
    for module in (ground, ground.correlations):
        assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", PAGES)] == []
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


@pytest.mark.parametrize("table", ["pit", "settlement", "rebound", "heave"])
def test_the_manuals_keys_are_the_cases(table):
    (shown,) = [
        own[table] for own in map(tomllib.loads, re.findall(r"```toml\n(.*?)```", PAGES, re.DOTALL)) if table in own
    ]
    model = getattr(surroundings, table.capitalize())
    assert model.model_validate(shown).model_fields_set == set(model.model_fields)
