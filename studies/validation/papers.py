"""The wall's two source papers, computed beside published: Liu et al. (2009), and Qin and Song (2004)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import calib
from calib.case import Case, case_tables, revise
from studies.data import Data, bundled
from studies.tables import Table

# By quantity and h′, for the five cohesive layers from the top.
TABLE_1 = {
    ("m", 1): (5480, 2800, 4180, 1880, 8240),
    ("ocr", 1): (1.00, 1.97, 8.05, 11.30, 14.60),
    ("c_oc", 1): (8.00, 15.90, 22.04, 15.67, 39.06),
    ("m_corrected", 1): (5480, 2590, 4280, 2050, 11000),
    ("ocr", 2): (1.00, 1.49, 4.52, 6.15, 7.80),
    ("c_oc", 2): (8.00, 17.66, 26.32, 18.85, 46.94),
}
TABLE_2 = ("9.22, 13.07, 8.1", "12.87, 14.24, 6.3")
MEASURED = "11.70, 14.60, 6.0"
FITTED_STIFFNESS = 5e4  # kN/m per m, chosen to match the published uncorrected column


def _cell(case: Case, **model: Any) -> str:
    last = calib.analyse(revise(case, model=model)).stages[-1]
    return f"{np.interp(1.0, last.depth_m, last.deflection_mm):.2f}, {last.peak_mm:.2f}, {last.peak_depth_m:.1f}"


def _row(label: str, case: Case, outside: bool = False) -> list[str]:
    return [label, _cell(case, corrections=[]), _cell(case, corrections=["liu"], corrected_cohesion_outside=outside)]


def liu_table_1() -> Table:
    case, rows = bundled("wuhan"), []
    for (quantity, h_prime), published in TABLE_1.items():
        layers = calib.analyse(revise(case, model={"corrections": ["liu"], "h_prime": h_prime})).layers[:5]
        pairs = [(getattr(layer, quantity), value) for layer, value in zip(layers, published, strict=True)]
        digits = 0 if quantity.startswith("m") else 2
        cells = [f"{computed:.{digits}f} ({value:.{digits}f})" for computed, value in pairs]
        worst = max(abs(computed / value - 1) for computed, value in pairs)
        rows.append([f"`{quantity}`", h_prime, *cells, f"{100 * worst:.2f} %"])
    header = "Field", "h′ (m)", *(layer.name for layer in case.layers[:5]), "Largest difference"
    return Table("liu-table-1", header, rows)


def liu_table_2() -> Table:
    """The Wuhan wall at the final dig. It does not follow from the paper's stated inputs."""
    stated = revise(bundled("wuhan"), model={"corrections": []})
    stages = case_tables(stated)["stages"]
    stages[1]["install"] = []
    lower_struts = [{"name": s.name, "depth": s.depth, "stiffness": FITTED_STIFFNESS} for s in stated.supports[1:]]
    closest = revise(stated, model={"spring_origin": "surface"}, supports=lower_struts, stages=stages)
    return Table(
        "liu-table-2",
        ["Reading of the paper", "Uncorrected", "Corrected"],
        [
            ["Published calculation", *TABLE_2],
            _row("A. As stated, with struts 3 m apart", stated),
            _row("B. Springs from the surface, no top strut, the others at 5·10⁴ kN/m per m", closest),
            _row("C. As B, with c_oc also behind the wall", closest, outside=True),
            ["Measured", "", MEASURED],
        ],
    )


def nanjing() -> Table:
    """The paper shows its result in a figure only, so there is no published number to set beside these."""
    case, rows = bundled("nanjing"), []
    for alpha in (0.0, 0.33, 1.0):
        analysis = calib.analyse(revise(case, model={"alpha": alpha}))
        last = analysis.stages[-1]
        peaks = [f"{stage.peak_mm:.1f} at {stage.peak_depth_m:.1f}" for stage in analysis.stages]
        forces = [f"{force:.0f}" for force in last.support_forces_kN.values()]
        rows.append([f"{alpha:g}", *peaks, f"{last.moment_kNm.max():.0f}", *forces])
    return Table("nanjing", ["α", *case.stage_names, "Moment", *(support.name for support in case.supports)], rows)


def tables(data: Data) -> Iterator[Table]:
    yield from (liu_table_1(), liu_table_2(), nanjing())
