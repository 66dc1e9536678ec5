"""The solver at its default mesh against references that share no code with it, on random synthetic sections."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

import calib
from calib.case import build_case
from studies.data import Data, each
from studies.reference import both_faces, comparison, flexibility
from studies.reference.opensees import OpenSeesWall
from studies.reference.random_sections import at_rest_section, random_section
from studies.tables import Table

IN_OPENSEES = 60


def _outcome(seed: int, nonlinear: bool) -> tuple[str, dict[str, float] | None]:
    section = random_section(seed, nonlinear)
    try:
        stages, failure = calib.analyse(build_case(section)).stages, ""
    except calib.NoEquilibriumError as error:
        stages, failure = (), str(error)
    try:
        reference = flexibility.solve(section, cells=500)
        if not failure:
            return "stand", comparison.differences(stages, reference)
    except flexibility.Collapse as collapse:
        if f'"{collapse.stage}"' in failure:
            return "collapse in the same stage", None
        reference = collapse.earlier
    for name, stage in reference.items():
        if f'"{name}"' in failure and np.abs(stage.deflection[[0, -1]]).sum() / 1000 > stage.depth[-1]:
            return "move by more than the wall's depth, and are refused", None
    return f"DISAGREE on collapse (section {seed})", None


def _at_rest(number: int) -> tuple[str, dict[str, float] | None]:
    """Against finite differences, and the first few against OpenSees too."""
    section = at_rest_section(30_000 + number)
    if (stages := comparison.at_rest_stages(section)) is None:
        return "fall", None
    errors = comparison.at_rest_differences(stages, both_faces.solve(section, 400))
    if number >= IN_OPENSEES:
        return "stand", errors
    try:
        other = OpenSeesWall(section, 300)
        pairs = zip(stages.values(), other.solve(), strict=True)
    except (RuntimeError, ValueError):
        return "stand, and OpenSees could not solve them", errors
    shares = [np.abs(np.interp(other.depths, s.depth, s.deflection) - y).max() / np.abs(y).max() for s, y in pairs]
    return "stand", errors | {"deflection profile, against OpenSees": max(shares)}


def tables(data: Data) -> Iterator[Table]:
    kinds = {
        "Linear": each(_outcome, range(10_000, 10_000 + data.count(500)), False),
        "Nonlinear": each(_outcome, range(20_000, 20_000 + data.count(500)), True),
        "Springs on both faces": each(_at_rest, range(data.count(200))),
    }
    counts = (
        [kind, "; ".join(f"{n} {what}" for what, n in Counter(what for what, _ in own).most_common())]
        for kind, own in kinds.items()
    )
    yield Table("random-outcomes", ["Sections", "Outcome"], list(counts))
    rows = [
        [kind, key, *(f"{100 * x:.2f}" for x in column.quantile([0.5, 0.99, 1]))]
        for kind, own in kinds.items()
        for key, column in pd.DataFrame(error for _, error in own if error).items()
    ]
    yield Table("random-sections", ["Sections", "Difference (%)", "Median", "99th percentile", "Worst"], rows)
