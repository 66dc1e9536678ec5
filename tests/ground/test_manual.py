"""The pages name every public function and key, and their example keys load."""

import re
import tomllib

import pytest

from calib import ground
from calib.case import surroundings
from tests.paths import ROOT

PAGES = "".join(
    (ROOT / "docs" / page).read_text(encoding="utf-8")
    for page in ("ground-movement.md", "ground-methods.md", "heave.md")
)


def test_every_public_name_is_in_the_manual_and_has_help():
    for module in (ground, ground.correlations):
        assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", PAGES)] == []
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


@pytest.mark.parametrize("table", ["pit", "settlement", "rebound", "heave"])
def test_the_manuals_keys_are_the_cases(table):
    shown = tomllib.loads("".join(re.findall(r"```toml\n(.*?)```", PAGES, re.DOTALL)))[table]
    model = getattr(surroundings, table.capitalize())
    assert model.model_validate(shown).model_fields_set == set(model.model_fields)
