"""Why the settlement is high on the simulations: the method is given their true walls."""

import json
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import calib
from calib.ground.movement import settlement_at
from studies.data import Data
from studies.scores.forecasts import label
from studies.tables import Table


def tables(data: Data) -> Iterator[Table]:
    ratios = defaultdict(list)
    for file in data.files("layered"):
        case, truth = calib.load_case(file), json.loads(file.with_suffix(".truth.json").read_text(encoding="utf-8"))
        for index, stage in list(enumerate(truth["stages"]))[2:]:
            depths, wall = np.array(stage["depth_m"]), np.array(stage["deflection_mm"])
            ours, true = (
                settlement_at(case, index, depths, np.array([wall, wall]), None).max(),
                max(stage["settlement_mm"]),
            )
            ratios[truth["family"]].append((ours / wall.max(), true / wall.max(), ours / true))
    rows = [[label(ground), *(f"{x:.2f}" for x in np.median(own, axis=0))] for ground, own in ratios.items()]
    header = "Ground", "Settlement over the wall's peak: the method's", "The simulation's", "Their ratio"
    yield Table("settlement", header, rows)
