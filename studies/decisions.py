"""Whether the decision stops a dig when it should, and only then.

python studies/decisions.py ordinary FIELD [--every 7] [--first 0]   the stops on sound histories, by reason
python studies/decisions.py spoilt FIELD [--every 7] [--first 0]     the same days, with one thing gone wrong
python studies/decisions.py late FIELD                               the works run behind the stages' dates
python studies/decisions.py speed CASE                               what judging adds to a run

FIELD holds a case for each tube, named as its hole is in history.xlsx there.
"""

import argparse
import datetime
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from published import print_table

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

FAR_LIMITS = {"deflection": 300.0, "rate": 30.0}
SHARE, DAYS_BEFORE, LIMIT_SHARE = 0.4, 3, 0.95  # of the stage's days; of the survey; of the peak that is to come


def with_history(file: Path) -> Case:
    warnings.simplefilter("ignore")
    return revise(calib.load_case(file), readings={"file": "history.xlsx", "hole": file.stem}, limits=FAR_LIMITS)


def situations(file: Path, every: int, first: int) -> Iterator[Situation]:
    """On days with a row in the history, from the end of the first measured stage until the last is due to end.

    Days that fit the same surveys share their calibration.
    """
    case, fitted = with_history(file), {}
    dates = [stage.date for stage in case.stages if stage.date]
    days = sorted({s.date for s in observations_on(case, None).surveys if s.date and dates[0] <= s.date < dates[-1]})
    for day in days[first::every]:
        observations = observations_on(case, day)
        if (marks := survey_marks(observations)) not in fitted:
            posterior = calibrate(case, observations, threads=1)
            fitted[marks] = posterior, verdict.findings(Predictive(posterior)).back_calculated
        posterior = replace(fitted[marks][0], observations=observations)
        with patch.object(verdict, "back_calculate", return_value=fitted[marks][1]):
            predictive = Predictive(posterior)
            yield Situation(case, predictive, verdict.findings(predictive), outlook(predictive))


def judged(file: Path, every: int, first: int) -> list[tuple[str, list[tuple[str, str]]]]:
    found = ((now.today, judge(now).reasons) for now in situations(file, every, first))
    return [(f"{file.stem} {day}", [(r.code, str(r.message)) for r in reasons]) for day, reasons in found]


def ordinary(arguments: argparse.Namespace) -> None:
    files = sorted(arguments.path.glob("*.toml"))
    tubes = Parallel(2)(delayed(judged)(file, arguments.every, arguments.first) for file in files)
    days = [day for own in tubes for day in own]
    for day, reasons in days:
        for _, message in reasons:
            print(f"{day}: {message}")
    print_table(
        ["Reason", "Days"], [list(pair) for pair in Counter(c for _, own in days for c, _ in own).most_common()]
    )
    print(f"The dig may proceed on {sum(not reasons for _, reasons in days)} of {len(days)} days.")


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


def spoilt(arguments: argparse.Namespace) -> None:
    def trials(file: Path) -> list[dict[str, bool]]:
        return [allowed_when_spoilt(now) for now in situations(file, arguments.every, arguments.first)]

    tubes = Parallel(2)(delayed(trials)(file) for file in sorted(arguments.path.glob("*.toml")))
    days = [day for own in tubes for day in own if day]
    print_table(["Fault", "Trials", "Allowed"], [[name, len(days), sum(day[name] for day in days)] for name in days[0]])


def late_trial(file: Path, stage: int) -> list[object]:
    """That stage and the later ones are dated too early. The limit is just under the peak of the dig that is next."""
    case = with_history(file)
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
    run = calib.run(case, as_of=today, threads=1)
    band, last = run.stages[-1].peak_mm, peaks[case.stage_names[-1]]
    chance = run.outlook.late_works.probability if run.outlook.late_works else 0.0
    cells = [f"{chance:.2f}", f"{band.q50:.0f} ({band.q05:.0f} to {band.q95:.0f})", f"{last:.0f}"]
    return [file.stem, case.stage_names[stage], *cells, last > band.q95, run.decision.proceed]


def late(arguments: argparse.Namespace) -> None:
    trials = [
        (file, stage)
        for file in sorted(arguments.path.glob("*.toml"))
        for stage, pair in list(enumerate(pairwise(calib.load_case(file).stages[:-1]), 1))[-2:]
        if all(each.date for each in pair)
    ]
    rows = Parallel(2)(delayed(late_trial)(*trial) for trial in trials)
    print_table(["Tube", "Stage", "Chance of late", "Last peak's forecast", "Measured", "Above", "May proceed"], rows)


def speed(arguments: argparse.Namespace) -> None:
    """With the account of late works, if the case needs one."""
    calib.run(arguments.path)
    start = time.perf_counter()
    run = calib.run(arguments.path)
    whole, predictive = time.perf_counter() - start, Predictive(run.forecast_posterior)
    start = time.perf_counter()
    late = predictive.late and predictive.late.predictive.planned
    spent = time.perf_counter() - start if late else 0.0
    print(f"The account of late works is {spent / whole:.1%} of a run without its files.")
    outlook(predictive)
    start = time.perf_counter()
    judge(Situation(run.case, predictive, run.findings, run.outlook))
    print(f"Judging is {(time.perf_counter() - start) / whole:.1%}.")


def main() -> None:
    studies = {study.__name__: study for study in (ordinary, spoilt, late, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=studies)
    parser.add_argument("path", type=Path)
    parser.add_argument("--every", type=int, default=7)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    studies[arguments.study](arguments)


if __name__ == "__main__":
    main()
