"""The made-up section, surveyed every day. Each stage takes twenty days, and digs from its fourth to its twelfth."""

import datetime

import numpy as np

from tests.sections import DEPTHS, load, section

STAGE_DAYS = 20


def day(number):
    return datetime.date(2026, 3, 1) + datetime.timedelta(days=number)


def dated(finished=True, **changes):
    tables = section(fit={"vary": ["m.*", "alpha"]}, **changes)
    for number, stage in enumerate(tables["stages"], 1):
        stage |= {"date": day(STAGE_DAYS * number), "finished": finished and number < 3}
    return tables


def true_walls(wall, factor=1.0):
    """(days, DEPTHS). The third stage moves the wall `factor` times as far as the springs would."""
    movements = np.diff(wall, axis=0, prepend=0.0) * np.array([1, 1, factor, 1])[:, None]
    gone = np.arange(4 * STAGE_DAYS + 1)[:, None] - STAGE_DAYS * np.arange(4)
    return np.clip((gone - 4) / 8, 0, 1) @ movements


def with_history(folder, walls, tables=None, **readings):
    """The case, with a survey for each day of `walls`."""
    surveys = walls + 0.15 * np.random.default_rng(2).standard_normal((4 * STAGE_DAYS + 1, len(DEPTHS)))[: len(walls)]
    surveys[0] = 0.0
    rows = [f"{day(n)},{z},{y:.2f}" for n, survey in enumerate(surveys) for z, y in zip(DEPTHS, survey, strict=True)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "history.csv").write_text("\n".join(["date,depth_m,deflection_mm", *rows]), encoding="utf-8")
    return load(folder, (tables or dated()) | {"readings": {"file": "history.csv", **readings}})
