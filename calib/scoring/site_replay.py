"""A site's history played again, so that a neighbour gives only what it knew on the day of each forecast."""

import datetime
from collections.abc import Mapping
from typing import NamedTuple

from calib.case import Case
from calib.inference.neighbour_fit import NeighbourFit
from calib.phrases import phrase
from calib.prediction.neighbours.transfer import fit_of
from calib.prediction.predictive import Predictive
from calib.readings.observations import Observations
from calib.scoring.replay import Replay


class Known(NamedTuple):
    fit: NeighbourFit
    case: Case
    observations: Observations


class SiteReplay:
    def __init__(self, replays: Mapping[str, Replay], seed: int) -> None:
        self._replays, self._seed = replays, seed
        self._known: dict[tuple[str, str], Known] = {}
        self._ends = {name: {stage: _end(replay, stage) for stage in replay.stages} for name, replay in replays.items()}

    def neighbours(self, name: str, through: str) -> list[Known]:
        """The other sections, as they stood on the day on which this one ended that stage."""
        day, found = self._ends[name][through], []
        for other, ends in self._ends.items():
            for stage in [stage for stage, end in ends.items() if end <= day and other != name][-1:]:
                found.append(self._through(other, stage))
        return found

    def _through(self, name: str, stage: str) -> Known:
        if (name, stage) not in self._known:
            posterior = self._replays[name].posterior(stage, self._seed)
            fit = fit_of(Predictive(posterior).alone, name, {})
            self._known[name, stage] = Known(fit, posterior.case, posterior.observations)
        return self._known[name, stage]


def _end(replay: Replay, stage: str) -> datetime.date:
    if end := replay.observations.ends[replay.case.stage_index(stage)]:
        return end
    raise replay.case.error(
        phrase('stage "{name}"', name=stage),
        phrase("--neighbours replays the site by date, and this stage has none. Give it its last day."),
    )
