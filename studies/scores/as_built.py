"""The last two stages of simulated pits with berms, benches, jacking and servo struts."""

from collections.abc import Iterator

from studies.data import Data, each
from studies.scores.forecasts import FORCES, NEXT_PEAK, by_quantity, by_set, cells, label, score
from studies.tables import Table


def tables(data: Data) -> Iterator[Table]:
    columns, rows = ("Count", "Error", "Depth rule's error", "In the band", "Above it"), []
    for name, own in by_set(each(score, data.files("built"), {}, (), False, -2)).items():
        found = by_quantity(own)
        rows.append([label(name), *cells(found[NEXT_PEAK], *columns), *cells(found[FORCES], "Error", "Bias")])
    yield Table("as-built", ["Kind", *columns, "Forces' error", "Their bias"], rows)
