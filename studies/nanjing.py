"""Qin & Song (2004): the Nanjing wall with their α = 0.33 and without the correction.

The paper shows its result and the measurement in a figure only, so there is no published number to set beside these.
"""

from published import bundled, print_table

import calib
from calib.case import revise


def main() -> None:
    case, rows = bundled("nanjing"), []
    for alpha in (0.0, 0.33, 1.0):
        analysis = calib.analyse(revise(case, model={"alpha": alpha}))
        last = analysis.stages[-1]
        peaks = [f"{stage.peak_mm:.1f} at {stage.peak_depth_m:.1f}" for stage in analysis.stages]
        forces = [f"{force:.0f}" for force in last.support_forces_kN.values()]
        rows.append([f"{alpha:g}", *peaks, f"{last.moment_kNm.max():.0f}", *forces])
    print("Peak deflection (mm) at its depth (m); then the moment (kN·m/m) and strut forces (kN/m) of the last stage\n")
    print_table(["α", *case.stage_names, "Moment", *(support.name for support in case.supports)], rows)


if __name__ == "__main__":
    main()
