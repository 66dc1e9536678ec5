"""A run as it is saved and read back."""

import json
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from calib.arrays import Array
from calib.assessment.decision.judge import UNRECORDED, judge
from calib.assessment.decision.results import Decision
from calib.assessment.decision.situation import Situation
from calib.assessment.diagnostics.results import Findings
from calib.assessment.outlook.results import Outlook
from calib.assessment.outlook.stability import with_stability
from calib.back_calculation.results import BackCalculation
from calib.case import Case, build_case, case_tables, load_case
from calib.errors import CalibError, CalibWarning
from calib.inference.calibrate import up_to_date
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.phrases import listed, phrase, sentences
from calib.plain import plain
from calib.prediction.predictive import Predictive
from calib.readings.observations import Observations
from calib.store import inputs, run_draws, seal
from calib.store.calibrated_case import CALIBRATED, CALIBRATED_PLAIN
from calib.store.earlier_forecasts import EarlierForecast, Issue, earlier_forecasts, merged
from calib.store.files import write_contents, write_json
from calib.store.folder import RESULT, reading
from calib.store.packing import UnknownFieldError, check_fields, pack, unpack

FORMAT = 1  # of the JSON documents that programs read
# Of the files that only calib reads. It rises when an older release would fail on the folder, or misread it.
STATE_FORMAT = 2
STATE, DRAWS, FORECASTS, INPUTS = "state.json", "posterior.nc", "forecasts.json", inputs.FOLDER
REPORT, WORKBOOK, READABLE = "report.html", "tables.xlsx", "report.xlsx"
_TABLES = (
    "stages", "deflections", "moments", "support_forces", "alarms", "parameters", "layers", "checks", "drivers",
    "back_calculated", "m_against_dig", "limits_passed", "surveys", "earlier_forecasts", "days_ahead", "latest_surveys",
    "borrowed", "site_m", "settlements", "forecast_parameters",
)  # fmt: skip
_FIGURES = (
    "peaks",
    "deflections",
    "moments",
    "support_forces",
    "prior_posterior",
    "traces",
    "forecast_traces",
    "corner",
    "m_against_dig",
    "peak_by_date",
    "settlements",
)
# What a run may write, so that a clash with a user's file is found before the sampling.
RUN_FILES = (
    RESULT, STATE, DRAWS, FORECASTS, REPORT, WORKBOOK, READABLE, CALIBRATED, CALIBRATED_PLAIN,
    f"{INPUTS}/{inputs.CASE_FILE}", *(f"{name}.csv" for name in _TABLES), *(f"{name}.png" for name in _FIGURES),
)  # fmt: skip

_PARTS = (
    "format", "case", "observations", "sampling", "findings", "outlook", "input_hashes", "issue", "lessons", "decision",
    "draws", "result", seal.SEAL,
)  # fmt: skip
_SAMPLING = {field.name for field in fields(Posterior)} - {*_PARTS, "log_probability", "pointwise"}


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """`issue` is this run's own forecast, and `history` those of earlier runs into the same folder.

    Forecasts are made from `forecast_posterior`. Its m, α, β and h′ work with model error, and are no soil values.
    """

    forecast_posterior: Posterior
    findings: Findings
    outlook: Outlook
    input_files: Mapping[str, bytes]
    input_hashes: Mapping[str, str]
    issue: Issue
    history: tuple[Issue, ...] = ()
    recorded: Decision | None = None

    @property
    def case(self) -> Case:
        return self.forecast_posterior.case

    @property
    def observations(self) -> Observations:
        return self.forecast_posterior.observations

    @cached_property
    def decision(self) -> Decision:
        """May the next dig go ahead? A run that was saved without a decision allows nothing."""
        return self.recorded or judge(
            Situation(self.case, Predictive(self.forecast_posterior), self.findings, self.outlook), UNRECORDED
        )

    @cached_property
    def _predictive(self) -> Predictive:
        return Predictive(up_to_date(self.forecast_posterior))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def posterior(self) -> Posterior:
        """The draws of `findings.parameters`: of the soil values, and of what only the forecast has."""
        withheld = [name for name, found in self.findings.parameters.items() if math.isnan(found.q50)]
        return self.forecast_posterior.quoting(self.back_calculated.sample if self.back_calculated else None, withheld)

    @property
    def back_calculated(self) -> BackCalculation | None:
        """The soil values. None if `findings.withheld` says why, or in a run saved before they were computed."""
        return self.findings.back_calculated

    @property
    def name(self) -> str:
        return run_name(self.case)

    @property
    def earlier_forecasts(self) -> tuple[EarlierForecast, ...]:
        """What earlier runs into the same folder forecast for the stages that have since been measured."""
        return earlier_forecasts(self.history, self.issue, self.outlook)

    def with_history(self, issues: Iterable[Issue]) -> Self:
        """As it is saved into a folder where `issues` were issued before."""
        return replace(self, history=merged([*issues, *self.history, self.issue]))


def predictive_of(record: Record) -> Predictive:
    """For what is computed later, such as what-ifs. Once it is used, the record keeps its 100 MB of draws."""
    return record._predictive


def whole_inputs(record: Record) -> Mapping[str, bytes]:
    """With the readings, also if a site holds one copy of them for all its sections."""
    shared = any(name.startswith("../") for name in record.input_hashes)
    return inputs.snapshot(load_case(record.case.path)) if shared and record.case.path else record.input_files


def run_name(case: Case) -> str:
    name, hole = case.name or (case.path.stem if case.path else "case"), case.readings and case.readings.hole
    return f"{name}, {hole}" if hole and hole not in name else name


def document(record: Record) -> dict[str, Any]:
    """result.json. It holds no path and not the time of this run, so that a repeat is the same byte for byte."""
    observations = record.observations
    return {
        "format": FORMAT,
        "version": record.issue.version,
        "name": record.name,
        "seed": record.forecast_posterior.seed,
        "through": record.issue.through,
        "as_of": plain(observations.as_of),
        "under_way": observations.under_way,
        "decision": plain(record.decision),
        **plain(record.findings),
        **plain(record.outlook),
        "earlier_forecasts": plain(record.earlier_forecasts),
        "surveys": plain(observations.surveys),
        "readings_notes": plain(observations.notes),
        "input_sha256": dict(record.input_hashes),
    }


def write_record(record: Record, folder: Path, draws_file: bytes | None = None) -> None:
    """`draws_file` is an earlier run's, if that has the same draws."""
    posterior = record.forecast_posterior
    state = {
        "case": case_tables(record.case),
        "observations": posterior.observations,
        "sampling": {name: getattr(posterior, name) for name in sorted(_SAMPLING)},
        "findings": record.findings,
        "outlook": record.outlook,
        "input_hashes": record.input_hashes,
        "issue": record.issue,
        "lessons": posterior.lessons,
        "decision": record.recorded,
    }
    if draws_file is None:
        run_draws.write(folder / DRAWS, record.posterior, posterior, record.back_calculated)
    else:
        write_contents({DRAWS: draws_file}, folder)
    result = seal.sealed(document(record))
    state |= {"draws": _digest(posterior.draws, record.back_calculated), "result": result.pop(seal.SEAL)}
    packed = {name: pack(part) for name, part in state.items()}
    write_json(folder / STATE, seal.sealed({"format": STATE_FORMAT, **packed}))
    write_history(record.history, folder)
    write_contents(record.input_files, folder / INPUTS)
    write_json(folder / RESULT, result)


def _digest(draws: Mapping[str, Array], found: BackCalculation | None) -> str:
    return seal.digest_of_draws(draws, *(springs.draws for springs in (found, found and found.plain) if springs))


def read_record(folder: Path) -> dict[str, Any]:
    """The fields of a `Record`, with the numbers as they were issued: nothing is computed again."""
    with reading(folder):
        return _read_parts(folder) | {"history": read_history(folder)}


def _read_parts(folder: Path) -> dict[str, Any]:
    if not (folder / STATE).is_file():
        raise CalibError(sentences(_not_a_run(folder), phrase("Name the folder that `calib run` wrote.")))
    with or_damaged(folder / STATE):
        state = load_state(folder / STATE)
        findings = unpack(state["findings"], Findings)
    with or_damaged(folder / DRAWS):
        draws, log_probability, found = run_draws.read(folder / DRAWS, findings.back_calculated)
    with or_damaged(folder / STATE):
        copies = (folder / INPUTS).resolve()
        case = build_case(unpack(state["case"]), copies / inputs.CASE_FILE, str(folder))
        sampling = dict(unpack(state["sampling"]))
        check_fields(state, _PARTS)
        check_fields(sampling, _SAMPLING)
        sampling["lessons"] = unpack(state.get("lessons", []), tuple[NeighbourFit, ...])
        observations = unpack(state["observations"], Observations)
        hashes = unpack(state["input_hashes"])
        present = [name for name in hashes if copies in (copies / name).resolve().parents and (copies / name).is_file()]
        parts = {
            "forecast_posterior": Posterior(
                case, observations, draws=draws, log_probability=log_probability, **sampling
            ),
            "findings": replace(findings, back_calculated=found),
            "outlook": unpack_outlook(state["outlook"], case, sampling["seed"]),
            "input_files": {name: (copies / name).read_bytes() for name in present},
            "input_hashes": hashes,
            "issue": unpack(state["issue"], Issue),
            "recorded": unpack(state.get("decision"), Decision | None),
        }
        if not _belong(draws, found, state, findings):
            raise CalibError(
                phrase(
                    "{file} belongs to another run than {state}, or has been edited. Run the case again.",
                    file=str(folder / DRAWS),
                    state=STATE,
                )
            )
    _warn_of_edits(folder, state, parts)
    return parts


def unpack_outlook(data: Mapping[str, Any], case: Case, seed: int) -> Outlook:
    """Earlier releases worked the stability out for each report, and did not save it."""
    outlook = unpack(data, Outlook)
    return outlook if "stability" in data else with_stability(outlook, case, seed)


def _belong(
    draws: Mapping[str, Array], found: BackCalculation | None, state: dict[str, Any], findings: Findings
) -> bool:
    if "draws" in state:
        return bool(state["draws"] == _digest(draws, found))
    # Release 0.1 saved no digest, but it quoted the medians of these very draws.
    quoted = {name: each.q50 for name, each in findings.parameters.items() if name in draws}
    same = all(math.isclose(np.median(draws[name]), q50, rel_tol=1e-6) for name, q50 in quoted.items())
    whole = set(draws) == set(unpack(state["sampling"])["rhat"]) and not (
        found and set(found.draws) != set(found.parameters)
    )
    return whole and (same or state["format"] > 1)


def _warn_of_edits(folder: Path, state: dict[str, Any], parts: dict[str, Any]) -> None:
    """Of the files that the run's numbers are not read from, but that people and programs read."""
    now = inputs.hashes(parts["input_files"])
    edited = [f"{INPUTS}/{name}" for name, saved in parts["input_hashes"].items() if now.get(name, saved) != saved]
    with suppress(OSError, ValueError):
        result = json.loads((folder / RESULT).read_bytes())
        if "result" in state:
            edited += [RESULT] * (state["result"] != seal.digest(result))
        else:
            edited += [RESULT] * (not seal.agree(result, plain(parts["outlook"]) | plain(parts["findings"])))
    if edited:
        text = phrase(
            "{folder} has been edited since the run: its numbers no longer agree with {files}. Run the case again.",
            folder=str(folder),
            files=listed(edited),
        )
        warnings.warn(CalibWarning(text), stacklevel=2)


def _not_a_run(folder: Path) -> str:
    if folder.is_dir():
        return phrase("{folder} is not a saved run: it has no {file}.", folder=str(folder), file=STATE)
    if folder.exists():
        return phrase("{folder} is not a saved run: it is a file.", folder=str(folder))
    return phrase("{folder} is not a saved run: it does not exist.", folder=str(folder))


def read_history(folder: Path) -> tuple[Issue, ...]:
    """Every forecast that has been issued into a folder."""
    remedy = phrase("Restore it, or delete it to start the record of forecasts afresh.")
    with reading(folder), or_damaged(folder / FORECASTS, remedy):
        return (
            unpack(load_state(folder / FORECASTS)["issues"], tuple[Issue, ...]) if (folder / FORECASTS).exists() else ()
        )


def write_history(history: Iterable[Issue], folder: Path) -> None:
    write_json(folder / FORECASTS, {"format": FORMAT, "issues": pack(merged(history))})


def load_state(file: Path) -> dict[str, Any]:
    content = json.loads(file.read_bytes())
    if content["format"] > STATE_FORMAT:
        raise CalibError(
            phrase(
                "{file} has format {found}, and this release reads up to {newest}. "
                "Get the newer calib from where this one came, and in its folder run: pip install .",
                file=str(file),
                found=content["format"],
                newest=STATE_FORMAT,
            )
        )
    if not seal.is_intact(content):
        raise CalibError(
            phrase(
                "{file} has been edited since it was saved. Restore it from a copy, or run the case again.",
                file=str(file),
            )
        )
    return content


@contextmanager
def or_damaged(file: Path, remedy: str = "") -> Iterator[None]:
    remedy = remedy or phrase("Restore it from a copy, or run the case again.")
    try:
        yield
    except FileNotFoundError:
        raise CalibError(sentences(phrase("{file} is missing.", file=str(file)), remedy)) from None
    except UnknownFieldError as error:
        message = phrase(
            "{file} holds {fields}, which this release does not know and would lose. Open it with the release that "
            "saved it, or run the case again.",
            file=str(file),
            fields=listed(error.args),
        )
        raise CalibError(message) from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise CalibError(sentences(phrase("{file} is damaged and cannot be read.", file=str(file)), remedy)) from error
