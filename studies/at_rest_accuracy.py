"""The solver with springs on both faces, on random synthetic sections, against finite differences and OpenSees."""

import argparse
from collections import Counter, defaultdict

import numpy as np
from published import print_table
from reference import both_faces, comparison
from reference.opensees import OpenSeesWall
from reference.random_sections import at_rest_section


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=200)
    parser.add_argument("--opensees", type=int, default=60, help="how many of them OpenSees solves too")
    arguments = parser.parse_args()
    errors, outcomes = defaultdict(list), Counter()
    for number in range(arguments.sections):
        tables = at_rest_section(30_000 + number)
        stages = comparison.at_rest_stages(tables)
        outcomes["fall" if stages is None else "stand"] += 1
        if stages is None:
            continue
        for key, error in comparison.at_rest_differences(stages, both_faces.solve(tables, 400)).items():
            errors[f"{key}, finite differences"].append(error)
        if number < arguments.opensees:
            try:
                other = OpenSeesWall(tables, 300)
                theirs = other.solve()
            except (RuntimeError, ValueError):
                outcomes["that OpenSees could not solve"] += 1
                continue
            pairs = zip(stages.values(), theirs, strict=True)
            shares = [
                np.abs(np.interp(other.depths, s.depth, s.deflection) - y).max() / np.abs(y).max() for s, y in pairs
            ]
            errors["deflection profile, OpenSees"].append(max(shares))
    print("; ".join(f"{count} {what}" for what, count in outcomes.items()) + "\n")
    rows = [[key, *(f"{x:.2f}" for x in 100 * np.quantile(own, [0.5, 0.95, 1]))] for key, own in errors.items()]
    print_table(["Difference (%)", "Median", "95th percentile", "Worst"], rows)


if __name__ == "__main__":
    main()
