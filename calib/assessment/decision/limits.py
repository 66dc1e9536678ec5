"""Rules on the limits: those that a measurement has reached, and those that the model puts at risk."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace

from calib.assessment.decision.results import Reason
from calib.assessment.decision.situation import QUIET, Situation
from calib.assessment.outlook.alarms import chance_in_words, deflection_limit, forecast_chance
from calib.assessment.outlook.exceedances import exceedances
from calib.assessment.outlook.results import StageForecast
from calib.ground.heave.uplift import uplift
from calib.model.schedule import stage_days
from calib.phrases import hinted, phrase
from calib.quantiles import Band

_LIKELY = 0.5


def _passed(code: str, message: str, limit: str, date: datetime.date | None) -> Reason:
    remedy = phrase("Follow the emergency plan, and dig no further until the designer has reviewed it.")
    return Reason(code, "limit_passed", message, remedy, date, limit=limit)


def for_review() -> str:
    return phrase("Have the designer review it.")


def _at_risk(code: str, headline: str, limit: str | None, date: datetime.date | None) -> Reason:
    return Reason(code, "at_risk", phrase("{text}.", text=headline), for_review(), date, headline=headline, limit=limit)


def reached(now: Situation) -> Iterator[Reason]:
    """No review closes a deflection. A later reading past another limit opens that again."""
    for found in now.outlook.exceedances:
        if found.level == "alarm" and found.quantity != "rate":
            date = None if found.quantity == "deflection" else found.latest
            yield _passed(found.quantity, found.message, found.label, date)


def rate(now: Situation) -> Iterator[Reason]:
    """A rate is about now, so it lapses after some quiet surveys. It stays among the exceedances."""
    timed = [survey for survey in now.sound if survey.rate_mm_per_day is not None][-QUIET:]
    lately = now.read[now.read.index(timed[0]) :] if timed else now.read
    for found in exceedances(now.case, replace(now.observations, surveys=tuple(lately))):
        if found.level == "alarm" and found.quantity == "rate":
            yield _passed("rate", found.message, found.label, found.latest)


def rate_running(now: Situation) -> Iterator[Reason]:
    limits = now.case.limits
    rates = [abs(survey.rate_mm_per_day) for survey in now.sound if survey.rate_mm_per_day is not None][-QUIET:]
    if (
        limits
        and limits.rate
        and limits.running_share
        and sum(r >= limits.running_share * limits.rate for r in rates) == QUIET
    ):
        message = phrase(
            "Three surveys running have reached {percent:.0f} % of the limit on the rate, of {limit:g} mm/d.",
            percent=100 * limits.running_share,
            limit=limits.rate,
        )
        yield _passed("rate_running", message, phrase("rate"), now.sound[-1].date)


def least_force(now: Situation) -> Iterator[Reason]:
    for force in now.observations.latest_forces if now.case.limits else ():
        assert now.case.limits is not None
        if (least := now.case.limits.least_force_of(force.name)) and force.value <= least:
            message = phrase(
                "The force in {support} has fallen to {value:.0f} kN/m ({when}), against a least of {least:g} kN/m.",
                support=force.name,
                value=force.value,
                when=str(force.date or force.stage),
                least=least,
            )
            yield _passed("least_force", message, phrase("force in {support}", support=force.name), force.date)


def settlement_rate(now: Situation) -> Iterator[Reason]:
    limit = now.case.limits and now.case.limits.settlement_rate
    for rate in [rate for rate in now.observations.settlement_rates[-QUIET:] if limit and rate.value >= limit][-1:]:
        message = phrase(
            "{point} has settled by {value:.1f} mm a day ({when}), against a limit of {limit:g} mm/d.",
            point=rate.name,
            value=rate.value,
            when=str(rate.date),
            limit=limit,
        )
        yield _passed("settlement_rate", message, phrase("rate of settlement"), rate.date)


def forecast(now: Situation) -> Iterator[Reason]:
    """Each limit in its riskiest stage up to the next floor."""
    for stage in [stage for stage in now.steps if stage.failure_probability > now.allowed][:1]:
        falls = chance_in_words(stage.failure_probability)
        headline = phrase("The wall may not stand in {stage} (chance {chance})", stage=stage.name, chance=falls)
        yield _at_risk("no_equilibrium", headline, phrase("the wall's equilibrium"), None)
    alarms = [(forecast_chance(alarm), alarm, stage.name) for stage in reversed(now.steps) for alarm in stage.alarms]
    said: set[str] = set()
    for chance, alarm, name in sorted(alarms, key=lambda each: (each[1].quantity == "wall", -each[0])):
        if chance > now.allowed and alarm.label not in said:
            said.add(alarm.label)
            values = {"stage": name, "label": alarm.label, "chance": chance_in_words(chance)}
            likely = phrase("{stage} is likely to pass the limit on {label} (chance {chance})", **values)
            possible = phrase("{stage} may pass the limit on {label} (chance {chance})", **values)
            code, date = f"{alarm.quantity}_forecast", None if alarm.quantity in ("deflection", "wall") else now.today
            yield _at_risk(code, likely if chance >= _LIKELY else possible, alarm.label, date)


def days_ahead(now: Situation) -> Iterator[Reason]:
    """A chance of 1 is that of a limit which today's survey has reached."""
    for quantity, label in (("deflection", phrase("deflection")), ("rate", phrase("rate"))):
        chances = [(day, getattr(day, f"{quantity}_probability") or 0.0) for day in now.outlook.days_ahead]
        reached = any(e.quantity == quantity and e.level == "alarm" for e in now.outlook.exceedances)
        if reached and chances and chances[0][1] == 1.0:
            continue
        for day, chance in [pair for pair in chances if pair[1] > now.allowed][:1]:
            headline = phrase(
                "The limit on {label} may be passed by {date} (chance {chance})",
                label=label,
                date=str(day.date),
                chance=chance_in_words(chance),
            )
            yield _at_risk(f"{quantity}_days_ahead", headline, label, now.today if quantity == "rate" else None)


def on_the_way(now: Situation) -> Iterator[Reason]:
    """A limit in per cent of the depth can be passed above the floor, and kept at it."""
    found = now.floors
    at_the_floor = any(forecast_chance(alarm) > now.allowed for stage in now.steps for alarm in stage.alarms)
    if found and (found.deepest_m or 0.0) < found.planned_m and not (at_the_floor or any(floor_lifts(now))):
        headline = phrase("{stage} may pass a limit before it reaches its floor", stage=found.stage)
        yield _at_risk("on_the_way", headline, found.governed_by, None)


def unmeasured(now: Situation) -> Iterator[Reason]:
    """What nothing measures is judged by the model, each limit in the last fitted stage that reaches it."""
    found = {}
    for stage, end in zip((s for s in now.outlook.stages if s.fitted), now.observations.ends, strict=False):
        for code, label, band, limit, unit in _modelled(now, stage):
            if band and limit and band.q95 >= limit:
                headline = phrase(
                    "By the model, {label} may already have passed its limit of {limit:g} {unit}: {median:.0f} "
                    "({low:.0f} to {high:.0f}) in {stage}",
                    label=label,
                    limit=limit,
                    unit=unit,
                    median=band.q50,
                    low=band.q05,
                    high=band.q95,
                    stage=stage.name,
                )
                found[label] = _at_risk(f"{code}_modelled", headline, label, None if code == "wall" else end)
    yield from found.values()


def _modelled(now: Situation, stage: StageForecast) -> Iterator[tuple[str, str, Band | None, float | None, str]]:
    limits, observations = now.case.limits, now.observations
    if limits is None:
        return
    # A limit in per cent of a shallow stage's depth is long past, so only where the wall now stands counts.
    if (index := now.case.stage_index(stage.name)) == sum(each.fitted for each in now.outlook.stages) - 1:
        yield "wall", phrase("the wall's total movement"), stage.total_peak_mm, deflection_limit(now.case, index), "mm"
    yield "moment", phrase("bending moment"), stage.largest_moment_kNm, limits.moment, "kN·m/m"
    if not any(line.stage == stage.name for line in observations.settlements):
        yield "settlement", phrase("settlement"), stage.peak_settlement_mm, limits.settlement, "mm"
    gauged = {force.support for force in observations.forces if force.stage == stage.name}
    for name, band in stage.support_forces_kN.items():
        if name not in gauged:
            yield "support_force", phrase("force in {support}", support=name), band, limits.force_limit(name), "kN/m"


def heave(now: Situation) -> Iterator[Reason]:
    if stage := now.outlook.stability.heave_short_in:
        headline = phrase("Basal heave falls short in {stage}", stage=stage)
        yield _at_risk("heave", headline, phrase("basal heave"), now.today)


def floor_lifts(now: Situation) -> Iterator[Reason]:
    """The floor as it stands, and down to the next. A later floor can still be made safe by pumping."""
    if not now.case.heads_in(-1):
        return
    steps = [now.case.stage_index(stage.name) for stage in now.steps] or [len(now.case.stages)]
    for stage in range(max(steps[0] - 1, 0), min(steps[-1] + 1, len(now.case.stages))):
        if (found := uplift(now.case, stage)) and found.falls_short:
            headline = phrase(
                "The water in {aquifer} may lift the floor in {stage}",
                aquifer=found.aquifer,
                stage=now.case.stage_names[stage],
            )
            remedy = phrase(
                "Pump it down to {head:.1f} m or deeper first, and give that level in the case.",
                head=math.ceil(10 * found.safe_head_m) / 10,
            )
            yield replace(_at_risk("uplift", headline, phrase("uplift"), now.today), remedy=remedy)
            return


def nothing_to_judge_by(now: Situation) -> Iterator[Reason]:
    if now.case.limits is None:
        message = phrase("The case does not give the designer's limits.")
        remedy = hinted(phrase("Obtain the limits from the designer."), phrase("Give them in [limits]."))
        stages = [phrase("No limits are set, so {stage} cannot be judged", stage=s.name) for s in now.steps[-1:]]
        yield Reason(
            "no_limits", "no_limits", message, remedy, headline=[*stages, phrase("Every stage has been measured")][0]
        )
    elif now.steps and not any(stage.alarms for stage in now.steps):
        headline = phrase("None of the limits can be forecast for {stage}", stage=now.steps[-1].name)
        remedy = phrase("Obtain a limit on the deflection from the designer.")
        yield Reason("no_limits", "no_limits", phrase("{text}.", text=headline), remedy, headline=headline)


def not_checked(now: Situation) -> Iterator[str]:
    limits, observations = now.case.limits, now.observations
    if limits is None:
        return
    timed = any(survey.rate_mm_per_day is not None for survey in now.sound)
    if limits.rate and not timed and not any(stage_days(now.case, now.case.stage_index(s.name)) for s in now.steps):
        yield phrase("rate")
    if limits.settlement_rate and not observations.settlement_rates:
        yield phrase("rate of settlement")
    gauged, at = (
        {force.name for force in observations.latest_forces},
        len(observations.ends) - (not observations.under_way),
    )
    for support in now.posterior.case.supports_in(at) if at >= 0 else ():
        if limits.least_force_of(support.name) and support.name not in gauged:
            yield phrase("least force in {support}", support=support.name)
