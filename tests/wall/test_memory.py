"""Springs that remember, against D-Sheet Piling and OpenSees; and creep and young slabs, against closed forms."""

import json

import numpy as np
import pytest

import calib
from calib.case import build_case, revise
from calib.wall.solver import Solver
from studies.reference import dsheet
from tests.paths import DATA
from tests.wall.cases import SAND, sand_case

CLAY = {"name": "clay", "thickness": 30.0, "gamma": 18.0, "c": 12.0, "phi": 16.0, "m": 3000.0}
# Written by studies/validation/opensees_memory.py.
OPENSEES = json.loads((DATA / "opensees" / "memory.json").read_text(encoding="utf-8"))
WORKS = {key: OPENSEES["at rest"]["case"][key] for key in ("wall", "supports", "stages")}


@pytest.mark.parametrize("file", sorted((DATA / "dsheet").glob("*.json")), ids=lambda file: file.stem)
def test_d_sheet_pilings_walls(file):
    wall = json.loads(file.read_text(encoding="utf-8"))
    stages = calib.analyse(build_case(dsheet.tables_of(wall))).stages
    for ours, theirs in zip(stages, (stage["result"] for stage in wall["stages"]), strict=True):
        moved, bent = (np.interp(theirs["depth_m"], ours.depth_m, own) for own in (ours.deflection_mm, ours.moment_kNm))
        allowed = 0.01 * abs(theirs["peak_displacement_mm"])
        assert dsheet.scale_of(wall) * moved == pytest.approx(theirs["displacement_mm"], abs=allowed)
        assert bent == pytest.approx(theirs["moment_kNm"], abs=0.02 * abs(theirs["peak_moment_kNm"]))
        assert ours.support_forces_kN == pytest.approx(theirs["support_forces_kN"], rel=0.02)


@pytest.mark.parametrize("solved", OPENSEES.values(), ids=OPENSEES)
def test_jacking_and_striking_as_in_opensees(solved):
    model = calib.WallModel(build_case(solved["case"]))
    for ours, theirs in zip(model.deflections()[0], solved["deflection_mm"], strict=True):
        assert np.interp(solved["depth_m"], model.depths, ours) == pytest.approx(
            theirs, abs=0.01 * np.abs(theirs).max()
        )


def test_soil_that_remembers_lets_a_jack_push_the_wall_back_far_less():
    case = build_case(OPENSEES["at rest"]["case"])
    pushed = []
    for memory in (True, False):
        before, after = calib.analyse(revise(case, model={"memory": memory})).stages[2:4]
        pushed.append(np.interp(4.0, before.depth_m, before.deflection_mm - after.deflection_mm))
    assert 0 < pushed[0] < 0.5 * pushed[1]


def test_a_wall_that_is_jacked_and_let_go_returns_to_where_it_had_been():
    stages = [{"name": "dig", "dig": 4.0}, {"name": "jack", "install": ["A"]}, {"name": "go", "remove": ["A"]}]
    jack = {"name": "A", "depth": 1.0, "stiffness": 1e5, "preload": 60.0}
    case = sand_case(model={"earth_pressure": "at-rest", "memory": True}, supports=[jack], stages=stages)
    dug, jacked, released = calib.WallModel(case).deflections()[0]
    assert jacked[0] < dug[0] - 0.2 and released[:20] == pytest.approx(dug[:20], abs=0.02 * dug[0])


def in_time(case, times, **values):
    solver = Solver(case, creep_times=np.array(times, dtype=float))
    return solver.solve_or_raise(solver.unchecked_table({name: np.array([x]) for name, x in values.items()}))


@pytest.mark.parametrize("soil, softened", [(CLAY, np.exp(-0.2 * 1.5)), (SAND, 1.0)], ids=["clay", "sand"])
def test_creep_softens_the_springs_of_clay_alone(soil, softened):
    case = sand_case(layers=[soil], supports=[], stages=[{"name": "dig", "dig": 3.0}, {"name": "wait"}])
    crept = in_time(case, [[0, 0], [1, 1.5]], creep=0.2).deflection[0, 1]
    assert crept == pytest.approx(
        in_time(case, [[0, 0]] * 2, **{f"m.{soil['name']}": softened * soil["m"]}).deflection[0, 0]
    )


@pytest.mark.parametrize("pressure", ["jgj120-2012", "at-rest", "elasto-plastic"])
def test_creep_moves_a_propped_wall_and_loads_its_strut(pressure):
    stages = [*WORKS["stages"][:3], {"name": "wait"}]
    layers, model = [CLAY | ({"k": 6000.0} if pressure == "elasto-plastic" else {})], {"earth_pressure": pressure}
    case = sand_case(**WORKS | {"stages": stages, "supports": WORKS["supports"][:2]}, layers=layers, model=model)
    still, crept = (in_time(case, [[0, 0]] * 3 + [[1, 2]], creep=rate) for rate in (0.0, 0.1))
    assert still.deflection[0, 3] == pytest.approx(still.deflection[0, 2], abs=1e-3)
    assert crept.deflection[0, 3].max() > 1.02 * crept.deflection[0, 2].max()
    assert crept.support_force[0, 3, 1] > 1.02 * crept.support_force[0, 2, 1]


def test_a_young_slab_bears_after_its_gap_with_its_share_of_the_stiffness():
    case, times = sand_case(**WORKS, layers=[CLAY]), [[0, 0]] * 5
    found, nodes = in_time(case, times, slab_gap=1.5, slab_stiffness=0.5), Solver(case).nodes
    moved = np.diff(found.deflection[0, 3:, np.searchsorted(nodes, 7.0)]).item()
    assert found.support_force[0, 4, 2] == pytest.approx(0.5 * 4e5 * (moved - 1.5) / 1000)
    assert in_time(case, times, slab_gap=90.0).support_force[0, 4, 2] == 0


def test_what_is_cast_on_a_still_floor_takes_none_of_the_creep_before_it_has_cured():
    stages = [*WORKS["stages"][:3], {"name": "cast", "install": ["slab"]}]
    case = sand_case(**WORKS | {"stages": stages}, layers=[CLAY])
    soon, later = (in_time(case, [[0, 0]] * 3 + [[1, end]], creep=0.2).support_force[0, 3, 2] for end in (1, 2))
    assert soon == pytest.approx(0, abs=1e-6) and later > 10
