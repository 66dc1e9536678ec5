"""Backtest scores of folders of cases: the defaults, the independent likelihood, and other forms of model error.

python studies/forecast_scores.py FOLDER... [--forms]

With --forms it also scores each tube under the form that did best on all the other tubes.
"""

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

import calib
from calib.inference import model_error
from calib.inference.model_error import Part

STAYS, FOLLOWS, FRESH = model_error.PARTS
FORMS = {
    "default": model_error.PARTS,
    "steps with no memory": (Part(1.0, 0.25, 2.5, memory=1e-6, ages=True),),
    "nothing follows the floor": (STAYS, FRESH),
    "nothing stays at its depth": (FOLLOWS, FRESH),
    "no fresh part": (STAYS, FOLLOWS),
    "fresh part doubled": (STAYS, FOLLOWS, FRESH._replace(size=2 * FRESH.size)),
    "short memory": (STAYS._replace(memory=0.5), FOLLOWS._replace(memory=0.5), FRESH),
    "shorter waves": tuple(part._replace(length=0.15) for part in model_error.PARTS),
    "longer waves": tuple(part._replace(length=0.4) for part in model_error.PARTS),
}
INDEPENDENT = "independent likelihood"


def backtest(file: Path, form: str):
    case = calib.load_case(file)
    if form == INDEPENDENT:
        case = case.model_copy(update={"fit": case.fit.model_copy(update={"likelihood": "independent"})})
    with patch.object(model_error, "PARTS", FORMS.get(form, model_error.PARTS)):
        return calib.backtest(case)


def row(label: str, results) -> str:
    forecasts = [forecast for result in results for forecast in result.forecasts]
    errors = np.array([f.error for f in forecasts])
    coverage = np.average([f.coverage for f in forecasts], weights=[f.readings for f in forecasts])
    return (
        f"{label:30}{np.abs(errors).mean():10.2%}{errors.mean():+7.1%}{coverage:10.1%}"
        f"{np.mean([f.peak_within for f in forecasts]):7.0%}{np.mean([f.interval_score for f in forecasts]):10.3f}"
        f"{sum(f.converged for f in forecasts):6} of {len(forecasts)}"
    )


def loss(results) -> float:
    """The weighted interval score of the median and the 90 % band (Bracher et al. 2021), which is proper."""
    return np.mean([0.5 * abs(f.error) + 0.05 * f.interval_score for result in results for f in result.forecasts])


def further_ahead(finals) -> None:
    """The final peak, forecast from two or more stages before it."""
    for label, known in (("from one stage", slice(0, 1)), ("from more, 2+ stages ahead", slice(1, -1))):
        pairs = [(f.peak_mm, final.measured_peak_mm) for final in finals for f in final.forecasts[known]]
        error = np.mean([abs(band.q50 / measured - 1) for band, measured in pairs])
        held = sum(band.q05 <= measured <= band.q95 for band, measured in pairs)
        print(f"{label:30}{error:10.2%}   the band held {held} of {len(pairs)} final peaks")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--forms", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    sets = {folder.name: sorted(folder.glob("*.toml")) for folder in arguments.folders}
    files = [file for own in sets.values() for file in own]
    forms = [*(FORMS if arguments.forms else ["default"]), INDEPENDENT]
    work = [(file, form) for form in forms for file in files]
    results = dict(zip(work, Parallel(arguments.jobs)(delayed(backtest)(*each) for each in work), strict=True))

    for name, own in sets.items():
        print(f"\n{name:30}peak error   bias  coverage  peaks  interval  converged")
        for form in forms:
            print(row(form, [results[file, form] for file in own]))
        if arguments.forms:
            chosen = {f: min(FORMS, key=lambda form: loss(results[g, form] for g in files if g != f)) for f in own}
            print(row("chosen without the tube", [results[each] for each in chosen.items()]))
            print("  " + ", ".join(f"{file.stem}: {form}" for file, form in chosen.items()))
        further_ahead([results[file, "default"].final_peaks[0] for file in own])
        forecasts = [forecast for file in own for forecast in results[file, "default"].forecasts]
        for baseline in ("depth_rule_mm", "design_mm"):
            errors = np.abs([getattr(f, baseline) / f.measured_peak_mm - 1 for f in forecasts])
            gain = errors - np.abs([f.error for f in forecasts])
            spread = gain.std(ddof=1) / np.sqrt(len(gain))
            print(f"{baseline[:-3]:30}{errors.mean():10.2%}   the default is {gain.mean():.1%} ± {spread:.1%} ahead")


if __name__ == "__main__":
    main()
