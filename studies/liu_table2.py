"""Liu et al. (2009), Table 2: the Wuhan wall at the final dig. It does not follow from the paper's stated inputs."""

from typing import Any

import numpy as np
from published import bundled, print_table

import calib
from calib.case import Case, case_tables, revise

PUBLISHED = ("9.22, 13.07, 8.1", "12.87, 14.24, 6.3")
MEASURED = "11.70, 14.60, 6.0"
FITTED_STIFFNESS = 5e4  # kN/m per m, chosen to match the published uncorrected column


def _cell(case: Case, **model: Any) -> str:
    last = calib.analyse(revise(case, model=model)).stages[-1]
    return f"{np.interp(1.0, last.depth_m, last.deflection_mm):.2f}, {last.peak_mm:.2f}, {last.peak_depth_m:.1f}"


def _row(label: str, case: Case, outside: bool = False) -> list[str]:
    return [label, _cell(case, corrections=[]), _cell(case, corrections=["liu"], corrected_cohesion_outside=outside)]


def main() -> None:
    stated = revise(bundled("wuhan"), model={"corrections": []})
    stages = case_tables(stated)["stages"]
    stages[1]["install"] = []
    lower_struts = [{"name": s.name, "depth": s.depth, "stiffness": FITTED_STIFFNESS} for s in stated.supports[1:]]
    closest = revise(stated, model={"spring_origin": "surface"}, supports=lower_struts, stages=stages)
    print("Each cell: deflection at 1 m (mm), largest deflection (mm), its depth (m)\n")
    print_table(
        ["Reading of the paper", "Uncorrected", "Corrected"],
        [
            ["Published calculation", *PUBLISHED],
            _row("A. As stated, with struts 3 m apart", stated),
            _row("B. Springs from the surface, no top strut, the others at 5·10⁴ kN/m per m", closest),
            _row("C. As B, with c_oc also behind the wall", closest, outside=True),
            ["Measured", "", MEASURED],
        ],
    )


if __name__ == "__main__":
    main()
