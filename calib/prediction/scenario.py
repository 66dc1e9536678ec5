"""A plan simulated with given draws, and what would be measured on it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.model.instruments.inclinometer.observation_operator import share_read
from calib.model.instruments.inclinometer.reading_error import survey_noise, survey_parts
from calib.model.instruments.settlement_points import SettlementPoints, by_method
from calib.model.instruments.strut_gauges import FORCE_MODEL_ERROR, StrutGauges
from calib.model.schedule import schedule_of, stage_days, with_pause
from calib.model.simulation import Simulation
from calib.prediction.draws import Draws, Stream
from calib.readings.observations import Profile, Tube, whole_tube

UNREAD_M = assumed(1.5, "m", "Length of wall that a tube may miss at either end, and still be taken to read all of it")
MOST_FALLEN = assumed(0.1, "of the draws", "Most that may fall in a stage whose other draws are used without them")


@dataclass(frozen=True, eq=False)
class StageDraws:
    """The end of a stage, with a row for each of the `count` draws that still stands. This is all that is assessed.

    `survey` is what the tube would read, and `springs` the same without any error. `total_peak` is the whole wall's
    since the start, if the tube sees less. `rate` is the mean over the stage's days, if it has dates.
    """

    count: int
    survey: Array
    springs: Array
    total_peak: Array | None
    rate: Array | None
    support_forces: Mapping[str, Array]
    settlement: Array | None
    moments: Array | None
    passive_utilisation: Array | None

    @property
    def fallen(self) -> float:
        return 1 - len(self.survey) / self.count


class Scenario(Simulation):
    """The posterior's own plan, or a revised `case`. With dates, a pause follows its last stage."""

    def __init__(self, draws: Draws, case: Case | None = None, stages: int | None = None) -> None:
        own, observations = draws.posterior.case, draws.posterior.observations
        self.draws, self.observations, self.tube = draws, observations, observations.tube
        # A revision does not change the tube.
        self.case = case = case.model_copy(update={"readings": case.readings or own.readings}) if case else own
        self.before_zero = 0 if self.tube.baseline is None else case.stage_index(self.tube.baseline) + 1
        self.schedule = schedule_of(case.model_copy(update={"progress": own.progress}), observations, draws.fitted)
        if self.schedule and observations.as_of:
            case, self.schedule = with_pause(case, self.schedule, observations.as_of)
        times = draws.problem.creep_times(case, self.schedule)
        super().__init__(case, draws.unknowns(case, stages, times), draws.fitted, times, stages)

    def survey(self, stage: int, datum: Profile | Tube) -> Array:
        """What a new survey would read at the datum's depths, in each draw that stands."""
        parts, generator = survey_parts(self.case, datum.depth_m, datum), self.draws.generator(Stream.READINGS, stage)
        noise = survey_noise(parts, self.draws.values, generator)
        return (self.wall(stage, datum.depth_m, datum) + noise)[self.stands(stage)]

    def settlement_factors(self) -> Callable[[int], Array]:
        """Gives those on a stage's settlement by the case's method."""
        return self.draws.problem.instrument(SettlementPoints).forecast(self, self.draws.scores(Stream.POINTS))

    def observe(self, stages: range, without: Collection[str] = ()) -> Iterator[StageDraws]:
        """Each of those stages. `without` may leave out those that take long: "moment", "settlement" and "rate"."""
        tube, wall = self.tube, self.case.wall
        unread = max(tube.depth_m[0] - wall.top, wall.toe - tube.depth_m[-1]) > UNREAD_M
        from_a_datum = tube.baseline is not None or tube.reference_depth_m is not None
        sees_less = unread or from_a_datum or share_read(self.case) < 1
        moments, passive = self.bending(stages) if stages and "moment" not in without else (None, None)
        streams = [b"", *(support.name.encode() for support in self.case.supports)]
        scores = np.column_stack([self.draws.scores(Stream.FORCES, *stream) for stream in streams])
        forces = self.draws.problem.instrument(StrutGauges).forecast(self, scores)
        # A wall whose supports all carry more than the model says bends harder too.
        scatter = np.exp(FORCE_MODEL_ERROR * scores[:, :1], dtype=np.float32)
        factors = None if "settlement" in without else self.settlement_factors()
        for row, stage in enumerate(stages):
            stands, datum = self.stands(stage), whole_tube(self.observations, self.case.stage_names[stage])
            settled = None if factors is None else by_method(self, stage) * factors(stage)
            yield StageDraws(
                count=len(stands),
                survey=self.survey(stage, datum),
                springs=self.wall(stage, datum.depth_m, datum, with_error=False)[stands],
                total_peak=np.abs(self.wall(stage, self.depths[::2])[stands]).max(axis=1) if sees_less else None,
                rate=None if "rate" in without else self._mean_rate(stage),
                support_forces={name: force[stands] for name, force in forces(stage).items()},
                settlement=None if settled is None else settled[stands],
                moments=None if moments is None else (moments[row] * scatter)[stands],
                passive_utilisation=None if passive is None else passive[row][stands],
            )

    def _mean_rate(self, stage: int) -> Array | None:
        if stage < self.fitted or not (days := stage_days(self.case, stage)):
            return None
        before, after = (self.wall(each, self.tube.depth_m, self.tube) for each in (stage - 1, stage))
        return np.abs(after - before)[self.stands(stage)].max(axis=1) / days
