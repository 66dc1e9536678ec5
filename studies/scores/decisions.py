"""Whether the decision stops a dig when it should, and only then, on the field tubes' daily histories."""

import datetime
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import calib
from calib.assessment.decision.judge import judge
from calib.assessment.decision.situation import Situation
from calib.assessment.diagnostics import verdict
from calib.assessment.outlook.plan_forecast import outlook
from calib.case import Case, case_tables, revise
from calib.inference.calibrate import calibrate
from calib.prediction.predictive import Predictive
from calib.readings import load_observations, observations_on
from calib.readings.observations import survey_marks
from studies.data import Data, each, with_history
from studies.tables import Table

EVERY = 9  # days with a survey
FAR_LIMITS = {"deflection": 300.0, "rate": 30.0}
SHARE, DAYS_BEFORE, LIMIT_SHARE = 0.4, 3, 0.95  # of the stage's days; of the survey; of the peak that is to come


def with_far_limits(file: Path) -> Case:
    return revise(with_history(file), limits=FAR_LIMITS)


def situations(file: Path, every: int) -> Iterator[Situation]:
    """On days with a row in the history, from the end of the first measured stage until the last is due to end.

    Days that fit the same surveys share their calibration.
    """
    case, fitted = with_far_limits(file), {}
    dates = [stage.date for stage in case.stages if stage.date]
    days = sorted({s.date for s in observations_on(case, None).surveys if s.date and dates[0] <= s.date < dates[-1]})
    for day in days[::every]:
        observations = observations_on(case, day)
        if (marks := survey_marks(observations)) not in fitted:
            posterior = calibrate(case, observations)
            fitted[marks] = posterior, verdict.findings(Predictive(posterior)).back_calculated
        posterior = replace(fitted[marks][0], observations=observations)
        with patch.object(verdict, "back_calculate", return_value=fitted[marks][1]):
            predictive = Predictive(posterior)
            yield Situation(case, predictive, verdict.findings(predictive), outlook(predictive))


def spoilings(days: np.ndarray, depths: np.ndarray, walls: np.ndarray, floor: float) -> dict[str, np.ndarray]:
    """SYNTHETIC faults on real surveys, (days, depths). `days` count back from today."""

    def over(count: int, power: int = 1) -> np.ndarray:
        return np.clip(1 - days / count, 0, 1)[:, None] ** power

    def about(depth: float, width: float) -> np.ndarray:
        return np.exp(-(((depths - depth) / width) ** 2))

    toe, half, lately = about(depths[-1], 12), len(depths) * 2 // 3, (days < 5)[:, None]
    frozen = walls[days >= 5][-1] + np.random.default_rng(0).normal(0, 0.02, walls.shape)
    return {
        "A jump of 10 mm": walls + 10 * over(1) * about(floor, 6),
        "The same, two days ago": walls + 10 * (days <= 2)[:, None] * about(floor, 6),
        "A shear of 6 mm": walls + 6 * lately * (depths < floor + 4),
        "The toe kicks by 12 mm in 8 days": walls + 12 * over(8) * toe,
        "The same, summed from the foot": walls + 12 * over(8) * (toe - 1),
        "The top swings out by 15 mm in 8 days": walls - 15 * over(8) * about(0, 8),
        "15 mm more in 8 days, ever faster": walls + 15 * over(8, 3) * about(floor, 6),
        "Blocked at two thirds": np.where(
            lately, np.where(np.arange(len(depths)) <= half, walls - walls[:, [half]], np.nan), walls
        ),
        "A reversed sign": np.where(lately, -walls, walls),
        "Copies, with a trace of noise": np.where(lately, frozen, walls),
        "An undeclared new zero": np.where(lately, walls - walls[days >= 5][-1], walls),
    }


def allowed_when_spoilt(now: Situation) -> dict[str, bool]:
    """With the sound day's draws and checks, so only the rules on the surveys can object. An error allows nothing."""
    series, found = now.observations.series, {}
    days = np.array([(series.dates[-1] - date).days for date in series.dates])
    if not judge(now).proceed or (now.today - now.observations.ends[-1]).days < 8:
        return found
    for name, walls in spoilings(days, series.tube.depth_m, series.deflection_mm, now.steps[-1].dig_m).items():
        with tempfile.TemporaryDirectory() as folder:
            file, table = Path(folder) / "spoilt.csv", pd.DataFrame(walls.T.round(2), series.tube.depth_m, series.dates)
            table.to_csv(file, index_label="Depth (m)")
            case = revise(
                now.case.model_copy(update={"readings": None}),
                readings={"file": str(file), "baseline": now.case.readings.baseline},
            )
            try:
                seen = observations_on(case, None)
            except calib.CalibError:
                found[name] = False
                continue
        posterior = replace(
            now.posterior, observations=replace(now.observations, surveys=seen.surveys, series=seen.series)
        )
        found[name] = judge(replace(now, predictive=Predictive(posterior))).proceed
    return found


def judged(file: Path, every: int) -> list[tuple[list[str], dict[str, bool]]]:
    """For each day, the reasons against the dig. Every third day is also tried with the faults."""
    return [
        ([reason.code for reason in judge(now).reasons], {} if number % 3 else allowed_when_spoilt(now))
        for number, now in enumerate(situations(file, every))
    ]


def late_trial(file: Path, stage: int) -> tuple[bool, bool]:
    """Whether the last peak is above its band, and whether the dig is allowed.

    That stage and the later ones are dated too early. The limit is just under the peak of the dig that is next.
    """
    case = with_far_limits(file)
    peaks = {profile.stage: float(profile.deflection_mm.max()) for profile in load_observations(case).profiles}
    start, end = (each.date for each in case.stages[stage - 1 : stage + 1])
    today = min(
        s.date for s in observations_on(case, None).surveys if s.sound and s.date >= start + SHARE * (end - start)
    )
    shift = end - today + datetime.timedelta(DAYS_BEFORE)
    stages = [
        own | ({"date": own["date"] - shift} if j >= stage else {}) for j, own in enumerate(case_tables(case)["stages"])
    ]
    case = revise(case, stages=stages, limits={"deflection": LIMIT_SHARE * peaks[case.stage_names[stage + 1]]})
    run = calib.run(case, as_of=today)
    return peaks[case.stage_names[-1]] > run.stages[-1].peak_mm.q95, run.decision.proceed


def tables(data: Data) -> Iterator[Table]:
    files = data.files("field")
    days = [day for own in each(judged, files, 60 if data.trial else EVERY) for day in own]
    reasons = Counter(code for codes, _ in days for code in set(codes)).most_common()
    stops = ", ".join(f"`{code}` {count}" for code, count in reasons)
    faults = [(name, allowed) for _, tried in days for name, allowed in tried.items()]
    missed = Counter(name for name, allowed in faults if allowed)
    trials = [
        (file, stage)
        for file in files
        for stage, pair in list(enumerate(pairwise(calib.load_case(file).stages[:-1]), 1))[-2:]
        if all(own.date for own in pair)
    ]
    above, allowed = np.sum(each(lambda trial: late_trial(*trial), trials), axis=0)
    rows = [
        ["Ordinary days", len(days), sum(not codes for codes, _ in days), f"Stopped by {stops}" if stops else ""],
        ["With a fault", len(faults), missed.total(), "; ".join(f"{name}: {count}" for name, count in missed.items())],
        ["With the works late", len(trials), allowed, f"The last peak was above its band in {above}"],
    ]
    yield Table("decisions", ["", "Trials", "The dig was allowed", "Remarks"], rows)
