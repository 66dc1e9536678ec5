"""The scores with one part of the model left out, and under the form that did best on the other sets."""

from collections.abc import Iterator

import numpy as np

from calib.inference import priors
from calib.model import model_error, untried
from calib.scoring.backtest import interval_score
from studies.data import SETS, Data, each
from studies.scores.forecasts import FORCES, MOMENT, NEXT_PEAK, Scored, by_quantity, by_set, cells, label, score
from studies.tables import Table

# Changes to the case's tables, and to the package's constants.
FORMS = {
    "Default": ({}, ()),
    "The code's wall": ({"model": {"earth_pressure": "jgj120-2012"}}, ()),
    "No softening": ({"fit": {"fix": ["softening"]}}, ()),
    "No arching": ({"fit": {"fix": ["arching"]}}, ()),
    "No ground shift": ({"fit": {"fix": ["ground_shift"]}}, ()),
    "No memory": ({"model": {"earth_pressure": "at-rest", "memory": False}}, ()),
    "No creep": ({"fit": {"fix": ["creep"]}}, ()),
    "No surprises": (
        {},
        ((priors, "FAMILIES_AT_REST", priors.FAMILIES_AT_REST | {model_error.SURPRISE: (0.001, 0.001)}),),
    ),
    "Still supports": ({}, ((model_error, "SUPPORT_MOVEMENT", 0.0),)),
    "No doubt in longer spans": ({}, ((untried, "DOUBT", 0.0),)),
    "No bound on EI": ({}, ((priors, "STIFFEST_WALL", np.inf),)),
}


def loss(results: list[Scored]) -> float:
    """The weighted interval score of the next peak's median and 90 % band (Bracher et al. 2021), which is proper."""
    peaks = by_quantity(results)[NEXT_PEAK]
    return np.mean([0.5 * abs(s.band.q50 / s.truth - 1) + 0.05 * interval_score(s.band, s.truth) for s in peaks])


def under(file, form: str) -> Scored:
    return score(file, *FORMS[form], rough=True)


def tables(data: Data) -> Iterator[Table]:
    files = [file for name in SETS for file in data.files(name)]
    results, rows = {form: by_set(each(under, files, form)) for form in FORMS}, []
    for form, sets in results.items():
        layered, *others = (by_quantity(sets[name]) for name in SETS)
        rest = layered[FORCES], layered[MOMENT], *(own[NEXT_PEAK] for own in others)
        rows.append([form, *cells(layered[NEXT_PEAK], "Error", "Above it"), *(cells(own, "Error")[0] for own in rest)])
    header = "Layered: next peak's error", "Peaks above the band", "Forces' error", "Moments' error"
    yield Table("forms", ["Form", *header, "Field: next peak's error", "Continuum"], rows)

    names, rows = [name for name in results["Default"] if name != "layered"], []
    for name in names:
        best = min(results, key=lambda form: sum(loss(results[form][other]) for other in names if other != name))
        errors = (cells(by_quantity(results[form][name])[NEXT_PEAK], "Error")[0] for form in (best, "Default"))
        rows.append([label(name), best, *errors])
    yield Table("forms-left-out", ["Set left out", "The others choose", "Its next peak's error", "The default's"], rows)
