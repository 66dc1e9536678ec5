"""What a new run may take from the one before: results that rest on nothing that has changed since."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from calib.assessment.diagnostics.checks import NEWEST_STAGE
from calib.assessment.diagnostics.results import Check
from calib.back_calculation.results import BackCalculation
from calib.case import Case, case_tables
from calib.errors import CalibError, CalibWarning
from calib.inference.posterior import Posterior
from calib.model.schedule import fitted_schedule, schedule_of
from calib.readings.observations import Observations, stages_measured
from calib.store.packing import pack
from calib.store.record import DRAWS, STATE, read_record
from calib.version import model_digest

# A table or a field that is not named here counts, so a new one can only cause needless work.
_NOT_FITTED = (
    "name",
    "notes",
    "checked",
    "placeholders",
    "limits",
    "advice",
    "reviews",
    "heave",
    "structures",
    "progress",
)
_OF_THE_DAY = (
    "surveys", "notes", "under_way", "interim_peaks", "interim_forces", "interim_settlements", "cautions", "as_of",
    "series", "ended_by", "logged_until", "latest_forces", "settlement_rates", "unsettled",
)  # fmt: skip


class Basis(NamedTuple):
    """Digests of all that each rests on. The soil values are fitted to the next dig too, so its dates count."""

    posterior: str
    soil_values: str


@dataclass(frozen=True, eq=False)
class Reusable:
    """`sampled` are a posterior's own fields. They hold no path, so a worker on another system can take them.

    With the `soil_values` come the file that holds both sets of draws and, if no neighbour had a part in them, the
    checks of the newest fitted stage against its forecast.
    """

    sampled: Mapping[str, Any]
    soil_values: BackCalculation | None = None
    draws_file: bytes | None = None
    newest_checks: tuple[Check, ...] | None = None

    @classmethod
    def of(cls, posterior: Posterior) -> "Reusable":
        given = ("case", "observations", "lessons")
        return cls({name: value for name, value in vars(posterior).items() if name not in given})

    def posterior(self, case: Case, observations: Observations) -> Posterior:
        return Posterior(case, observations, **self.sampled)


def basis_of(case: Case, observations: Observations, seed: int) -> Basis:
    """Dates count through the schedules, and the settings of the readings through what was read."""
    tables = {key: value for key, value in case_tables(case).items() if key not in _NOT_FITTED}
    tables["stages"] = [stage.model_dump(exclude={"date", "finished"}) for stage in case.stages]
    tables["readings"] = case.readings and (case.readings.baseline, case.readings.tube_behind)
    measured = {name: value for name, value in vars(observations).items() if name not in _OF_THE_DAY}
    fitted = stages_measured(case, observations)
    past, planned = fitted_schedule(case, observations, fitted), schedule_of(case, observations, fitted)
    posterior = _digest([sorted(tables.items()), measured, past, seed, model_digest()])
    typed = [(stage.date, stage.finished) for stage in case.stages[:fitted]]
    return Basis(posterior, _digest([posterior, planned, typed, observations.as_of is None]))


def reusable(folder: Path, basis: Basis) -> Reusable | None:
    """None if the folder has no whole run on that basis."""
    if not (folder / STATE).is_file():
        return None
    try:
        with warnings.catch_warnings():
            # They are of edits to files that are about to be replaced, and that the draws are not read from.
            warnings.simplefilter("ignore", CalibWarning)
            parts, draws_file = read_record(folder), (folder / DRAWS).read_bytes()
    except (CalibError, OSError):
        return None
    saved: Posterior = parts["forecast_posterior"]
    was = basis_of(saved.case, saved.observations, saved.seed) if saved.model == model_digest() else None
    if was is None or was.posterior != basis.posterior:
        return None
    found, findings = Reusable.of(saved), parts["findings"]
    # Soil values are refused while any check fails, and a new day may clear it.
    if was != basis or findings.back_calculated is None or not findings.fits:
        return found
    checks = None if saved.lessons else tuple(check for check in findings.checks if check.name in NEWEST_STAGE)
    return replace(found, soil_values=findings.back_calculated, draws_file=draws_file, newest_checks=checks)


def _digest(parts: list[Any]) -> str:
    return hashlib.sha256(json.dumps(pack(parts)).encode()).hexdigest()
