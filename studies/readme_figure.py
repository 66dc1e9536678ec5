"""The README's figure, from the synthetic example."""

import tempfile
from collections.abc import Iterator

from matplotlib.figure import Figure

import calib
from calib.jobs.example import copy_example
from studies.data import Data
from studies.tables import ROOT, Table


def tables(data: Data) -> Iterator[Table]:
    """It has no table."""
    with tempfile.TemporaryDirectory() as folder:
        run = calib.run(copy_example("staged", folder)[0])
    figure = Figure(figsize=(12, 4), layout="constrained")
    priors, fitted, ahead = figure.subplots(1, 3, width_ratios=(1.45, 1, 1))
    run.plot_priors(priors, ["m.*", "alpha"])
    for ax, stage in ((fitted, "dig 3"), (ahead, "dig 4")):
        run.plot_deflection(ax, stage).legend(loc="lower right", fontsize=7)
    figure.suptitle(run.name, x=0.01, ha="left", fontsize=9)
    if not data.trial:
        figure.savefig(ROOT / "docs" / "example.png", dpi=100, metadata={"Software": None})
    yield from ()
