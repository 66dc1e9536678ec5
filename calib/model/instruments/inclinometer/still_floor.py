"""How likely a tube's movement under a still floor is. It is the one measurement that tells the rate of creep."""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.model.creep import creep_time
from calib.model.instruments import Instrument
from calib.model.instruments.factor import TAILS
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.schedule import fitted_schedule, paused
from calib.model.springs import forecast_solver
from calib.readings.observations import Observations, Spell
from calib.wall.solver import Solution, Solver

WANDER_MM = assumed(0.3, "mm", "Error of a tube's movement over a spell, however many surveys it has")
SURVEY_MM = assumed(0.4, "mm", "Scatter of a survey's mean about the peak, until the spell shows its own")
CREEP_ERROR = assumed(0.2, "of the movement", "What the model misses of a wall's creep")
_AS_SURVEYS = 3  # the weight of that assumed scatter


class StillFloor(Instrument):
    """Of the spells, the deepest and longest counts, since each would cost a solve."""

    def __init__(self, solver: Solver, observations: Observations) -> None:
        case, self._solver = solver.case, None
        spells = [spell for spell in observations.spells if case.stage_index(spell.stage) < solver.stages]
        if not (spells and solver.creep_times is not None and solver.staging.beam.creeps.any()):
            return

        def worth(spell: Spell) -> float:
            return case.dig_depths[case.stage_index(spell.stage)] * np.log((spell.dates[-1] - spell.dates[0]).days)

        spell = max(spells, key=worth)
        stage, days = case.stage_index(spell.stage), np.array([date.toordinal() for date in spell.dates], dtype=float)
        schedule = fitted_schedule(case, observations, solver.stages)
        if not schedule.dated.any():
            return
        times = creep_time(case, schedule, np.full(len(days), stage), days)
        if times[-1] <= times[0]:
            return
        self._moved_mm, self._error_mm = _movement(times, spell.mean_mm)
        # The stage ends on the spell's first day, and a pause follows it until the last.
        longer, every = paused(case, stage + 1), np.insert(solver.creep_times, stage + 1, times[-1], axis=0)
        every[stage] = np.minimum(every[stage, 0], times[0]), times[0]
        self._solver = forecast_solver(longer, stage + 2, every)
        self._read = Operator.between(longer, stage, stage + 1, spell.tube.depth_m, spell.tube).on(self._solver)

    def deviance(self, values: Mapping[str, Array], solution: Solution) -> Array | float:
        if self._solver is None:
            return 0.0
        crept = self._solver.solve_for(values)
        computed = self._read(crept).mean(axis=1)
        variance = self._error_mm**2 + (CREEP_ERROR * computed) ** 2
        deviance = (TAILS + 1) * np.log1p((self._moved_mm - computed) ** 2 / variance / TAILS) + np.log(variance)
        return np.where(crept.stands, deviance, np.inf)


def _movement(times: Array, read_mm: Array) -> tuple[float, float]:
    """From the first survey to the last, along the straight line through them all; and its error."""
    along = (times - times.mean()) / (times[-1] - times[0])
    moved = along @ read_mm / (along @ along)
    left = read_mm - read_mm.mean() - moved * along
    scatter = (left @ left + _AS_SURVEYS * SURVEY_MM**2) / (len(times) - 2 + _AS_SURVEYS)
    return float(moved), float(np.sqrt(scatter / (along @ along) + WANDER_MM**2))
