"""Renaming, moving and deleting rows, and carrying changes over."""

import tomllib

import pytest

from calib import CalibError
from calib.app.entry.drafts import Drafts
from calib.app.folder.site_folder import Site
from calib.case.editing import rows
from calib.case.editing.merging import carried_over
from calib.case.editing.text import edited, put
from calib.errors import location_of
from tests.app.samples import CASE, write_case

FULL = CASE + (
    'support_force = { S1 = 300.0, S2 = 400.0 }\n[readings]\nbaseline = "cut"\ngauges = { G1 = "S1", G2 = "S2" }\n'
    '[fit]\nfix = ["stiffness.S2"]\n[fit.priors."m.clay"]\nlower = 500.0\n'
)


def changed(*steps, text=FULL):
    for action, *arguments in steps:
        text = edited(text, lambda tables, a=action, rest=arguments: a(tables, *rest))
    return text


def test_names_may_pass_through_one_another():
    def insert(tables):
        tables["supports"].insert(0, {"depth": 0.0, "stiffness": 1e4})

    names = [(rows.rename, "supports", index, name) for index, name in ((0, "S1"), (1, ""), (1, "S2"), (2, "S3"))]
    text = changed((insert,), *names)
    tables = tomllib.loads(text)
    assert [(row["name"], row["depth"]) for row in tables["supports"]] == [("S1", 0), ("S2", 1), ("S3", 4.5)]
    assert [stage.get("install") for stage in tables["stages"]] == [None, ["S2"], ["S3"]]
    assert tables["limits"]["support_force"] == {"S2": 300, "S3": 400} and tables["fit"]["fix"] == ["stiffness.S3"]
    assert tables["readings"]["gauges"] == {"G1": "S2", "G2": "S3"} and tables == rows.untagged(tables)


def test_a_layers_prior_and_a_stages_zero_survey_follow():
    tables = tomllib.loads(changed((rows.rename, "layers", 1, "黏土"), (rows.rename, "stages", 0, "first")))
    assert tables["fit"]["priors"] == {"m.黏土": {"lower": 500}} and tables["readings"]["baseline"] == "first"


def test_a_deleted_support_is_mentioned_nowhere_and_the_zero_surveys_stage_stays():
    assert "S2" not in changed((rows.delete, "supports", 1))
    with pytest.raises(CalibError, match="cannot be deleted"):
        changed((rows.delete, "stages", 0))


def test_a_moved_row_takes_its_comments_along():
    text = changed((rows.move, "supports", 1, 0), text=CASE.replace("4.5", "4.5  # drawing 7"))
    assert [row["name"] for row in tomllib.loads(text)["supports"]] == ["S2", "S1"]
    assert "depth = 4.5  # drawing 7" in text and text.endswith(CASE[CASE.index("[[stages]]") :])


def test_changes_are_carried_over_to_a_case_that_has_changed():
    def mine(tables):
        tables["stages"][2]["dig"] = 9.0
        tables["stages"].insert(2, {"name": "wait"})

    def theirs(tables):
        put(tables, ("limits", "deflection"), 20.0)
        tables["stages"][2]["surcharge"] = 10.0
        tables["stages"].insert(0, {"name": "strip"})

    merged = tomllib.loads(carried_over(CASE, edited(CASE, mine), edited(CASE, theirs)))
    assert [stage["name"] for stage in merged["stages"]] == ["strip", "cut", "dig 1", "wait", "dig 2"]
    assert (merged["stages"][-1]["dig"], merged["stages"][-1]["surcharge"], merged["limits"]) == (
        9,
        10,
        {"deflection": 20},
    )


@pytest.fixture
def drafts(tmp_path):
    return Drafts(Site(tmp_path)), write_case(tmp_path.resolve(), "a.toml")


def test_a_what_if_never_brings_back_an_old_limit(drafts):
    drafts, file = drafts
    drafts.of_plan(file).change(lambda tables: put(tables, ("stages", 2, "dig"), 9.0))
    drafts.of_section(file).change(lambda tables: put(tables, ("limits", "deflection"), 20.0))
    drafts.of_section(file).save()
    drafts.of_plan(file).save()
    assert file.read_text(encoding="utf-8") == CASE.replace("8.0\n\n#", "9.0\n\n#").replace("n = 30.0", "n = 20.0")


def test_an_empty_row_is_no_error_and_a_name_twice_is_one(drafts):
    drafts, file = drafts
    draft = drafts.of_section(file)
    draft.change(lambda tables: tables["supports"].insert(0, {}))
    assert len(draft.case().supports) == 2
    draft.change(lambda tables: rows.rename(tables, "supports", 2, "S1"))
    with pytest.raises(CalibError, match='"S1" is used 2 times') as caught:
        draft.save()
    assert location_of(caught.value) == ("supports", 2, "name")
    draft.undo()
    draft.save()
    assert tomllib.loads(file.read_text(encoding="utf-8")) == tomllib.loads(CASE)


def test_what_is_typed_into_one_cell_is_undone_at_once_and_so_is_discarding(drafts):
    drafts, file = drafts
    draft = drafts.of_section(file)
    for length in (1.0, 17.0, 17.5):
        draft.change(lambda tables, length=length: put(tables, ("wall", "length"), length), cell="length")
    draft.discard()
    draft.undo()
    assert draft.case().wall.length == 17.5
    draft.undo()
    assert draft.text == CASE and not draft.past
    draft.undo(again=True)
    assert draft.case().wall.length == 17.5
