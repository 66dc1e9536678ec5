"""Table 2 of Zhang, Sui, Fan & Xu (2024), doi:10.11779/CJGE20221513: computed beside published.

    python studies/zhang_table2.py

The inputs are those of the bundled case `zhang`. Nothing is fitted. The exit status is 1 if a gap exceeds its bound.
"""

import sys
from pathlib import Path

import pandas as pd

import calib

CASE = Path(__file__).parents[1] / "datasets" / "zhang" / "case.toml"

SUCTIONS_KPA = (0, 50, 100, 150, 200, 250, 300)
PUBLISHED = {
    "zhang-uniform": (1.40, 1.47, 1.52, 1.57, 1.62, 1.68, 1.73),
    "zhang-linear": (1.40, 1.43, 1.46, 1.49, 1.51, 1.54, 1.56),
    "wang-xia": (1.25,) * 7,
    "wang-lu-sun": (1.42,) * 7,
}
BOUNDS = {"zhang-uniform": 0.012, "zhang-linear": 0.025}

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
    return calib.load_case(CASE)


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


def show(heading, found):
    print(f"\n{heading}: computed (published)\n")
    cells = found.assign(cell=[f"{row.computed:.4f} ({row.published:.2f})" for row in found.itertuples()])
    wide = cells.pivot(index="suction_kPa", columns="method", values="cell")[list(PUBLISHED)]
    wide.loc["largest gap"] = largest_gaps(found).map("{:.4f}".format)
    print(wide.to_string())


def main():
    stated = table(stated_case())
    show("The soil that the paper states", stated)
    show("The paper's six layers, averaged over the wall", table(layered_case()))
    gaps = largest_gaps(stated)
    print()
    for method, bound in BOUNDS.items():
        print(f"{method}, stated soil: {gaps[method]:.4f} is {'within' if gaps[method] <= bound else 'OVER'} {bound}")
    return int(any(gaps[method] > bound for method, bound in BOUNDS.items()))


if __name__ == "__main__":
    sys.exit(main())
