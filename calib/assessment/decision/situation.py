"""All that the rules may look at."""

import datetime
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median

from calib.assessment.diagnostics.results import Findings
from calib.assessment.outlook.alarms import allowed_chance
from calib.assessment.outlook.deepest_dig import as_forecast
from calib.assessment.outlook.results import Outlook, SafeDig, StageForecast, steps_to_next_floor
from calib.assumptions import assumed
from calib.case import Case
from calib.case.section import Floor
from calib.inference.posterior import Posterior
from calib.prediction.predictive import Predictive
from calib.readings.observations import Observations, SurveyRecord
from calib.readings.stages.progress import log_until

DAYS_BETWEEN_SURVEYS = assumed((3, 2, 1), "days", "Gap in each third of the final depth", "GB 50497-2019, Table 7.0.3")
LONGEST_DAYS = assumed(7, "days", "Gap between surveys long after the base slab", "GB 50497-2019, Table 7.0.3")
QUIET = assumed(3, "surveys", "Number after which something sudden is over")


@dataclass(frozen=True, eq=False)
class Situation:
    """`case` is the plan that `outlook` is for: the posterior's own, or a revision of it."""

    case: Case
    predictive: Predictive
    findings: Findings
    outlook: Outlook

    @property
    def observations(self) -> Observations:
        return self.posterior.observations

    @property
    def posterior(self) -> Posterior:
        return self.predictive.posterior

    @property
    def allowed(self) -> float:
        return allowed_chance(self.case)

    @cached_property
    def steps(self) -> list[StageForecast]:
        return steps_to_next_floor(self.outlook)

    @cached_property
    def floors(self) -> SafeDig | None:
        """How deep the next dig may go by the forecast alone. A measured alarm may have lapsed, or been reviewed."""
        found, deflected = (
            self.outlook.safe_dig,
            any(e.quantity == "deflection" and e.level == "alarm" for e in self.outlook.exceedances),
        )
        if found and found.passed:
            return None if deflected or not self.observations.ended_by else as_forecast(self.predictive, self.case)
        return found

    @cached_property
    def read(self) -> list[SurveyRecord]:
        """The surveys that claim to have been made, and that the user has not rejected."""
        return [s for s in self.observations.surveys if s.peak_mm is not None and "rejected" not in s.flags]

    @cached_property
    def without_copies(self) -> list[SurveyRecord]:
        return [survey for survey in self.read if "copied" not in survey.flags]

    @cached_property
    def sound(self) -> list[SurveyRecord]:
        return [survey for survey in self.read if survey.sound]

    @cached_property
    def today(self) -> datetime.date | None:
        return self.observations.as_of

    @cached_property
    def log(self) -> list[Floor]:
        """With entries after the last survey too, unless the run was cut off at a day or a stage."""
        return log_until(self.posterior.case, self.observations.logged_until or self.today)

    @cached_property
    def surveyed(self) -> list[datetime.date]:
        """The days of the sound surveys. One without a date was taken on the last day of its stage."""
        case, observations = self.posterior.case, self.observations
        ends = dict(zip(case.stage_names, observations.ends, strict=False))
        days = [survey.date or ends.get(survey.stage or "") for survey in self.sound]
        return sorted(set(filter(None, [*days, *(ends.get(peak.stage) for peak in observations.peaks)])))

    @cached_property
    def valid_until(self) -> datetime.date | None:
        """The last sound survey, plus the gap that the standard calls for or, if longer, twice the tube's habit."""
        if not (days := self.surveyed):
            return None
        habit = median([(later - earlier).days for earlier, later in pairwise(days[-11:])] or [0])
        final = self.case.dig_depths[-1]
        third = math.ceil(3 * self.steps[-1].dig_m / final) if self.steps and final else None
        called_for = DAYS_BETWEEN_SURVEYS[min(max(third, 1), 3) - 1] if third is not None else LONGEST_DAYS
        return days[-1] + datetime.timedelta(days=min(max(called_for, math.ceil(2 * habit)), LONGEST_DAYS))
