"""The one drawing that the app and the report both show."""

from calib.case import Case
from calib.report.section_drawing import STRUCTURE, Area, Label, Line, SectionDrawing
from tests.sections import SECTION, section


def shapes(kind, stage=-1, **tables):
    case = Case.model_validate(section(**tables))
    return [each for each in SectionDrawing(case, stage % len(case.stages)).shapes() if isinstance(each, kind)]


def supports(**tables):
    return [line for line in shapes(Line, **tables) if line.colour == STRUCTURE]


def test_an_anchor_goes_down_into_the_ground_and_a_strut_across_the_pit():
    _, *others = SECTION["supports"]
    first = {"name": "S1", "depth": 1.0, "E": 1.95e8, "area": 7e-4, "length": 9.0, "spacing": 1.5}
    anchor, strut, *_ = supports(supports=[first | {"inclination": 20.0}, *others])
    assert anchor.end[0] < 0 and anchor.end[1] > anchor.start[1]
    assert strut.end[0] > 0 and strut.end[1] == strut.start[1]


def test_a_struck_strut_does_not_stand():
    struck = {"name": "strike", "remove": [SECTION["supports"][-1]["name"]]}
    *standing, gone = supports(stages=[*SECTION["stages"], struck])
    assert gone.dashes == ":" and {line.dashes for line in standing} == {"-"}


def test_a_surcharge_is_drawn_with_its_size():
    assert "35 kPa" in [label.text for label in shapes(Label, ground={"surcharge": 35.0})]
    assert not any(area.hatch for area in shapes(Area, ground={"surcharge": 0.0}))
