"""A whole run on 400 and on 4,000 surveys, over one on five.

python studies/survey_count_speed.py

The surveys are synthetic: those of the bundled example `daily`, joined by straight lines in time, with new noise. The
five are the ends of its four finished stages and its last survey, so all three runs follow a stage under way.
"""

import datetime
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from logger_speed import whole_run

import calib
from calib.jobs.example import copy_example


def with_surveys(folder: Path, count: int | None) -> Path:
    case_file, history = copy_example("daily", folder)
    surveys = pd.read_csv(history, skiprows=1, index_col=0).T
    surveys.index = pd.to_datetime(surveys.index)
    if count is None:
        ends = [pd.Timestamp(stage.date) for stage in calib.load_case(case_file).stages]
        surveys = surveys[surveys.index.isin([*ends, surveys.index[-1]])]
    else:
        last = surveys.index[-1] + datetime.timedelta(hours=23)
        times = pd.date_range(surveys.index[0], last, count).round("min")
        surveys = surveys.reindex(surveys.index.union(times)).interpolate("time").loc[times]
        surveys.iloc[1:] += np.random.default_rng(0).normal(0, 0.15, (count - 1, surveys.shape[1]))
    surveys.round(2).to_csv(history, index_label="Date/Depth (m)")
    return case_file


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cases = [with_surveys(Path(folder, str(count)), count) for count in (None, 400, 4000)]
        five, *more = np.min([[whole_run(case) for case in cases] for _ in range(2)], axis=0)
    print(f"5 surveys {five:.1f} s; 400: {more[0] / five:.2f} times; 4,000: {more[1] / five:.2f} times")


if __name__ == "__main__":
    main()
