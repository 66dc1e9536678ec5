"""Run the studies, print their tables, and rewrite those in the README and in docs/evidence."""

import argparse
import sys
import time
from pathlib import Path
from pkgutil import resolve_name

from studies.data import Data, MissingSet
from studies.tables import pages, rewrite

STUDIES = (
    "readme_figure",
    "validation.papers",
    "validation.heave",
    "validation.other_solvers",
    "validation.opensees_memory",
    "validation.random_sections",
    "validation.simulation_calibration",
    "validation.creep",
    "validation.intervals",
    "validation.sampler",
    "scores.forecasts",
    "scores.as_built",
    "scores.settlement",
    "scores.days",
    "scores.neighbours",
    "scores.gauges",
    "scores.decisions",
    "scores.advice",
    "scores.soil_values",
    "scores.corrections",
    "scores.forms",
    "speed.run",
    "speed.many_surveys",
    "speed.site",
    "speed.site_update",
    "speed.app",
    "speed.readings",
    "speed.solver",
    "speed.sampler",
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m studies", description=__doc__, epilog=", ".join(STUDIES))
    parser.add_argument("names", nargs="*", help="studies, or the start of their names. Default: all")
    parser.add_argument("--cases", type=Path, help="a folder with the sets field, continuum and large")
    parser.add_argument("--trial", action="store_true", help="run on a case or two, and rewrite nothing")
    given, left_out = parser.parse_args(), []
    if unknown := [start for start in given.names if not any(name.startswith(start) for name in STUDIES)]:
        parser.error(f"no study is named {unknown[0]}. They are: {', '.join(STUDIES)}")
    data = Data(given.cases and given.cases.resolve(), given.trial)
    for name in (name for start in given.names or [""] for name in STUDIES if name.startswith(start)):
        began = time.perf_counter()
        try:
            for table in resolve_name(f"studies.{name}:tables")(data):
                print(table, flush=True)
                if not given.trial:
                    rewrite(table, pages())
        except MissingSet as missing:
            left_out.append(f"{name} was not run to its end: name a folder that has the set '{missing}'.")
        print(f"{name}: {time.perf_counter() - began:.0f} s", file=sys.stderr, flush=True)
    print(*left_out, sep="\n", file=sys.stderr)
    return int(bool(left_out))


if __name__ == "__main__":
    sys.exit(main())
