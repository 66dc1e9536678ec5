"""Table 2 of Zhang, Sui, Fan & Xu (2024), doi:10.11779/CJGE20221513: computed beside published.

The inputs are those of the bundled case `zhang`. Nothing is fitted.
"""

from collections.abc import Iterator

import pandas as pd

import calib
from studies.data import Data, bundled
from studies.tables import Table

SUCTIONS_KPA = (0, 50, 100, 150, 200, 250, 300)
PUBLISHED = {
    "zhang-uniform": (1.40, 1.47, 1.52, 1.57, 1.62, 1.68, 1.73),
    "zhang-linear": (1.40, 1.43, 1.46, 1.49, 1.51, 1.54, 1.56),
    "wang-xia": (1.25,) * 7,
    "wang-lu-sun": (1.42,) * 7,
}


# The paper's Table 1: thickness, γ, c′ and φ′. It gives the fill no strength.
LAYERS = (
    (2.5, 18.0, 0.0, 0.0),
    (2.0, 18.9, 14.0, 13.25),
    (3.8, 17.8, 1.0, 14.75),
    (7.0, 16.9, 1.0, 6.25),
    (6.0, 17.5, 8.0, 7.25),
    (27.0, 18.2, 9.0, 17.0),
)


def stated_case():
    return bundled("zhang")


def layered_case():
    """The six layers, which calib averages over the wall, in place of the one soil that the paper states."""
    case = stated_case()
    layers = (
        case.layers[0].model_copy(
            update={"name": str(number), "thickness": thickness, "gamma": gamma, "c": c, "phi": phi, "phi_b": phi / 2}
        )
        for number, (thickness, gamma, c, phi) in enumerate(LAYERS, 1)
    )
    return case.model_copy(update={"layers": tuple(layers)})


def table(case):
    rows = []
    for index, suction in enumerate(SUCTIONS_KPA):
        heave = type(case.heave)(suction=float(suction))
        final = calib.basal_heave(case.model_copy(update={"heave": heave})).stages[-1]
        rows += [(method, suction, final.check(method).factor, values[index]) for method, values in PUBLISHED.items()]
    found = pd.DataFrame(rows, columns=["method", "suction_kPa", "computed", "published"])
    return found.assign(gap=found.computed - found.published)


def largest_gaps(found):
    return found.gap.abs().groupby(found.method, sort=False).max()


def tables(data: Data) -> Iterator[Table]:
    stated, layered, rows = table(stated_case()), table(layered_case()), []
    for method, own in stated.groupby("method", sort=False):
        cells = [f"{row.computed:.3f} ({row.published:.2f})" for row in own.itertuples()]
        cells[1:] = cells[1:] if own.published.nunique() > 1 else [""] * (len(cells) - 1)
        rows.append([f"`{method}`", *cells, *(f"{largest_gaps(found)[method]:.3f}" for found in (stated, layered))])
    yield Table("zhang", ["Suction, kPa", *map(str, SUCTIONS_KPA), "Largest gap", "With the six layers"], rows)
