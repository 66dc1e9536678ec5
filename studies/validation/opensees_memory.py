"""Jacking and striking, in OpenSees and in calib.

python -m studies.validation.opensees_memory writes OpenSees' results for the tests, which do without it.
"""

import json
from collections.abc import Iterator

import numpy as np

import calib
from calib.case import build_case
from studies.data import Data
from studies.reference.opensees import OpenSeesWall
from studies.reference.yielding import jacked_and_struck
from studies.tables import ROOT, Table, percent

DEPTHS = np.linspace(0, 16, 17)
FILE = ROOT / "tests" / "data" / "opensees" / "memory.json"
CLAY = {"name": "clay", "thickness": 30.0, "gamma": 18.0, "c": 12.0, "phi": 16.0, "m": 3000.0}
REST = {"arching": 2.0, "softening": 0.6, "ground_shift": 0.2}
AT_REST = {
    "wall": {"length": 16.0, "EI": 2e5},
    "layers": [CLAY],
    "supports": [
        {"name": "S1", "depth": 1.0, "stiffness": 1e5, "preload": 60.0},
        {"name": "S2", "depth": 4.0, "stiffness": 1e5},
        {"name": "slab", "depth": 7.0, "stiffness": 4e5},
    ],
    "stages": [
        {"name": "dig 1", "dig": 2.0},
        {"name": "dig 2", "install": ["S1"], "dig": 5.0},
        {"name": "dig 3", "install": ["S2"], "dig": 8.0},
        {"name": "jack", "jack": {"S2": 600.0}},
        {"name": "strike", "install": ["slab"], "remove": ["S2"]},
    ],
}
ELASTO_PLASTIC = {
    "wall": {"length": 16.0, "EI": 1e5},
    "model": {"earth_pressure": "elasto-plastic"},
    "layers": [CLAY | {"k": 8000.0, "ka": 0.4, "k0": 0.6, "kp": 3.0, "c": 4.0}],
    "supports": [
        {"name": "A", "depth": 1.0, "stiffness": 1e4, "preload": 250.0},
        {"name": "B", "depth": 4.0, "stiffness": 2e4},
    ],
    "stages": [
        {"name": "dig", "dig": 5.0},
        {"name": "jack", "install": ["A"]},
        {"name": "strike", "install": ["B"], "remove": ["A"]},
    ],
}


def solved() -> dict[str, dict]:
    found = {"elasto-plastic": (ELASTO_PLASTIC, jacked_and_struck(ELASTO_PLASTIC))}
    for name, limited in (("at rest", False), ("at rest, with the passive limit", True)):
        case = AT_REST | {"model": {"earth_pressure": "at-rest", "memory": True, "passive_limit": limited} | REST}
        found[name] = case, OpenSeesWall(case | {"rest": REST}, elements=320).solve()
    return {
        name: {"case": case, "depth_m": DEPTHS.tolist(), "deflection_mm": walls[:, ::20].round(3).tolist()}
        for name, (case, walls) in found.items()
    }


def tables(data: Data) -> Iterator[Table]:
    rows = []
    for name, own in solved().items():
        model, theirs = calib.WallModel(build_case(own["case"])), np.array(own["deflection_mm"])
        ours = np.array([np.interp(DEPTHS, model.depths, stage) for stage in model.deflections()[0]])
        rows.append(
            [name.capitalize(), percent((np.abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max(), 2)]
        )
    yield Table("opensees-memory", ["Springs", "Largest difference in any stage, over its peak"], rows)


if __name__ == "__main__":
    entries = (json.dumps({name: own})[1:-1] for name, own in solved().items())
    FILE.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")
