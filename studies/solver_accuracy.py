"""The solver at its default mesh against the force-method reference, on random synthetic sections."""

import argparse
from collections import Counter

import numpy as np
from published import print_table
from reference import comparison, flexibility
from reference.random_sections import random_section

import calib
from calib.case import build_case


def _outcome(seed: int, nonlinear: bool) -> tuple[str, dict[str, float] | None]:
    tables = random_section(seed, nonlinear)
    try:
        stages, failure = calib.analyse(build_case(tables)).stages, ""
    except calib.NoEquilibriumError as error:
        stages, failure = (), str(error)
    try:
        reference = flexibility.solve(tables, cells=500)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=500, help="of each kind")
    count = parser.parse_args().sections
    for kind, first_seed in (("Linear", 10_000), ("Nonlinear", 20_000)):
        outcomes = [_outcome(first_seed + number, kind == "Nonlinear") for number in range(count)]
        print(
            f"{kind}: " + "; ".join(f"{n} {what}" for what, n in Counter(what for what, _ in outcomes).items()) + "\n"
        )
        errors = [error for _, error in outcomes if error]
        rows = [
            [key, *(f"{x:.2f}" for x in 100 * np.quantile([e[key] for e in errors], [0.5, 0.99, 1]))]
            for key in errors[0]
        ]
        print_table(["Difference (%)", "Median", "99th percentile", "Worst"], rows)


if __name__ == "__main__":
    main()
