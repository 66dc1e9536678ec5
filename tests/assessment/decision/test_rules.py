"""Each rule alone, on a synthetic wall that is sound but for one thing."""

from dataclasses import replace

import numpy as np
import pytest

import calib
from calib.assessment.decision.judge import judge
from calib.assessment.decision.situation import Situation
from calib.assessment.outlook.results import Exceedance
from calib.case import case_tables
from calib.phrases import translate
from calib.prediction.predictive import Predictive
from tests.histories import dated, day
from tests.sections import DEPTHS

TODAY, PER_DAY = 49, len(DEPTHS)


def codes(decision):
    return [reason.code for reason in decision.reasons]


def stops(decision, code, outcome="cannot_tell"):
    (reason,) = (reason for reason in decision.reasons if reason.code == code)
    assert reason.outcome == outcome and not decision.proceed
    assert all(translate(text, "zh") != text for text in (reason.message, reason.remedy, decision.headline))
    return True


def growing(walls, shape, days, power=1):
    """With `shape` added by degrees over the last days."""
    return walls + np.outer(np.clip(1 + (np.arange(len(walls)) - len(walls) + 1) / days, 0, 1) ** power, shape)


def bulge(depth, width=4.0):
    return np.exp(-(((DEPTHS - depth) / width) ** 2))


def review(code, number):
    return [{"code": code, "date": day(number), "by": "the designer", "note": "Looked at on site."}]


def test_a_sound_wall_may_proceed_to_its_planned_floor_for_a_while(sound):
    found = sound.decision
    assert (found.outcome, found.proceed, found.reasons, found.stage) == ("within", True, (), "dig 3")
    assert (found.deepest_m, found.governed_by, found.valid_until) == (8.0, "deflection", day(TODAY + 2))
    assert sound.outlook.safe_dig.deepest_m > 8.0, "the released field still looks beyond the plan"
    assert f"dig 2 ended on {day(40)} at 5 m" in found.assumes and any("S1, S2" in text for text in found.assumes)
    assert [(s.status, s.evidence) for s in found.stages[1:]] == [
        ("finished", "confirmed"),
        ("under_way", None),
        ("to_come", None),
    ]
    assert found.on(day(TODAY + 2)) is found and stops(found.on(day(TODAY + 3)), "stale")


def test_a_survey_goes_stale(decide):
    assert decide(as_of=day(TODAY + 2)).proceed and stops(decide(as_of=day(TODAY + 3)), "stale")
    assert stops(decide(progress=[{"date": day(TODAY + 9), "dig": 7.0}]), "stale")


@pytest.mark.parametrize("jitter", [0.0, 0.01])
def test_a_dead_tube_shows_nothing(decide, jitter):
    def repeated(lines):
        values = [float(line.rpartition(",")[2]) for line in lines[-PER_DAY:]]
        return lines + [
            f"{day(TODAY + n)},{z},{y + jitter * (row % 3 == n):.2f}"
            for n in (1, 2)
            for row, (z, y) in enumerate(zip(DEPTHS, values, strict=True))
        ]

    assert stops(decide(rows=repeated), "copied")


def test_a_doubtful_survey_stops_the_dig_until_it_is_rejected(decide):
    def cut_short(lines):
        return lines[: -PER_DAY + 4]

    assert stops(decide(rows=cut_short), "set_aside")
    assert decide(rows=cut_short, readings={"reject": [str(day(TODAY))]}).proceed


def test_a_reversed_sign_is_named_with_its_date(decide, walls):
    found = decide(walls * np.where(np.arange(len(walls)) < 42, 1, -1)[:, None], readings={"moves_outward": True})
    assert stops(found, "sign_reversed") and str(day(42)) in found.reasons[0].message


def test_a_blocked_tube_stops_the_dig_until_it_is_reviewed(decide):
    def blocked(lines):
        return [line for n, line in enumerate(lines) if n // PER_DAY < 43 or n % PER_DAY <= 15]

    assert codes(decide(rows=blocked)) == ["tube_blocked"]
    reviewed = decide(rows=blocked, reviews=review("tube_blocked", 44))
    assert reviewed.proceed and "Looked at on site." in reviewed.closed[0].review
    assert not decide(rows=blocked, reviews=review("tube_blocked", 42)).proceed, "it covers nothing later"
    assert not decide(rows=blocked, reviews=review("tube_blocked", 400)).proceed, "nor what nobody has seen"


@pytest.mark.parametrize("read", [range(9), range(5, PER_DAY)])
def test_a_tube_that_misses_the_bulge_or_the_top_is_too_short(decide, read):
    assert stops(decide(rows=lambda lines: [x for n, x in enumerate(lines) if n % PER_DAY in read]), "tube_short")


@pytest.mark.parametrize(
    "code, spoil",
    [
        ("jump", lambda walls: growing(walls, 12 * bulge(8), 1)),
        ("jump", lambda walls: walls + np.outer(np.arange(len(walls)) >= TODAY - 1, 9 * bulge(8))),
        ("shear", lambda walls: walls + np.outer(np.arange(len(walls)) >= TODAY - 6, 7.0 * (DEPTHS < 14))),
        ("toe_moves", lambda walls: growing(walls, 9 * bulge(20, 6), 8)),
        ("swings_away", lambda walls: growing(walls, -10 * bulge(0, 6), 8)),
        ("speeds_up", lambda walls: growing(walls, 14 * bulge(10), 6, 2)),
        ("beyond_forecast", lambda walls: growing(walls, 20 * bulge(15, 3), 9)),
    ],
)
def test_the_whole_profile_is_judged(decide, walls, code, spoil):
    assert stops(decide(spoil(walls)), code)


def test_a_slip_that_the_next_survey_takes_back_stops_nothing(decide, walls):
    assert decide(walls + np.outer(np.arange(len(walls)) == TODAY - 1, 12 * bulge(8))).proceed


def test_under_a_still_floor_a_slower_gain_is_enough(decide, walls):
    creeping = growing(np.vstack([walls[:41], np.tile(walls[40], (9, 1))]), 4 * bulge(6), 7, 2)
    log = [{"date": day(number), "dig": 5.0} for number in (40, TODAY)]
    assert stops(decide(creeping, progress=log), "speeds_up") and "speeds_up" not in codes(decide(creeping))


def test_a_floor_below_the_plan_is_an_over_dig(decide):
    def logged(dig):
        return decide(progress=[{"date": day(TODAY), "dig": dig}])

    assert "over_dig" not in codes(logged(8.2)) and stops(found := logged(9.0), "over_dig")
    assert "S3" in next(reason.message for reason in found.reasons if reason.code == "over_dig")


@pytest.mark.parametrize("finished", [False, True])
def test_a_log_overrules_a_planned_date_but_against_a_confirmed_one_no_dig_is_allowed(decide, finished):
    first, second, *later = dated()["stages"]
    stages, log = [first, second | {"finished": finished}, *later], [{"date": day(TODAY), "dig": second["dig"] - 1.5}]
    assert ("log_conflicts" in codes(found := decide(stages=stages, progress=log))) == finished
    assert not (finished and (found.proceed or found.deepest_m))
    assert "log_conflicts" not in codes(decide(stages=stages, progress=[log[0] | {"dig": second["dig"] + 1}]))


def test_a_deflection_that_reaches_its_limit_is_an_alarm_which_no_review_closes(decide, sound):
    peak = max(survey.peak_mm for survey in sound.observations.surveys)
    found = decide(limits={"deflection": peak}, reviews=review("deflection", TODAY), forecast=True)
    assert found.outcome == "limit_passed" and stops(found, "deflection", "limit_passed") and found.deepest_m is None


def test_limits_bind_the_total_after_a_new_zero(decide, walls):
    since = walls - np.outer(np.arange(len(walls)) > 40, walls[40])
    zeros, limit = [{"date": day(41), "stage": "dig 2"}], (walls[-1].max() + since[-1].max()) / 2
    found = decide(
        since, readings={"zeros": zeros}, limits={"deflection": max(limit, 1.1 * walls[40].max())}, forecast=True
    )
    assert stops(found, "deflection", "limit_passed") and stops(found, "wall_forecast", "at_risk")


def test_a_rate_lapses_after_three_quiet_surveys(decide, walls):
    def fast_on(number):
        fast = walls + np.outer(np.arange(len(walls)) == number, 3.9 * bulge(16))
        return decide(fast, limits={"rate": 3.5}, forecast=True)

    assert stops(fast_on(TODAY - 2), "rate", "limit_passed")
    assert (lapsed := fast_on(TODAY - 5)).proceed and lapsed.deepest_m == 8.0


def test_three_surveys_running_near_the_limit_on_the_rate(decide, sound):
    slowest = min(abs(survey.rate_mm_per_day) for survey in sound.observations.surveys[-3:])
    assert stops(decide(limits={"rate": 10.0, "running_share": 0.099 * slowest}), "rate_running", "limit_passed")
    assert decide(limits={"rate": 10.0, "running_share": 0.101 * slowest}).proceed


def test_a_support_that_has_gone_slack(decide, tmp_path):
    rows = [f"{day(number)},S2,{force}" for number, force in ((43, 150), (46, 140), (TODAY, 60))]
    (tmp_path / "forces.csv").write_text("\n".join(["date,support,force_kN_per_m", *rows]), encoding="utf-8")
    found = decide(readings={"forces_file": "forces.csv"}, limits={"least_force": 80.0})
    assert stops(found, "least_force", "limit_passed") and found.not_checked == ("least force in S1",)
    assert decide(readings={"forces_file": "forces.csv"}, limits={"least_force": {"S2": 50.0}}).proceed


def test_the_rate_of_settlement(decide, tmp_path):
    rows = [f"{day(number)},D1,4,{mm}" for number, mm in ((43, 5.0), (47, 6.0), (TODAY, 12.0))]
    (tmp_path / "points.csv").write_text("\n".join(["date,point,distance_m,settlement_mm", *rows]), encoding="utf-8")
    points = {"settlements_file": "points.csv"}
    assert stops(decide(readings=points, limits={"settlement_rate": 3.0}), "settlement_rate", "limit_passed")
    assert decide(readings=points, limits={"settlement_rate": 3.1}).proceed
    assert decide(limits={"settlement_rate": 3.0}).not_checked == ("rate of settlement",)


def test_a_dig_at_risk_is_held_above_its_floor(decide, sound):
    found = decide(limits={"deflection": sound.stage().peak_mm.q50}, forecast=True)
    assert found.outcome == "at_risk" and stops(found, "deflection_forecast", "at_risk")
    assert 5.0 < found.deepest_m < 8.0 and found.governed_by == "deflection"


def test_doubt_hides_no_risk(decide, sound):
    found = decide(limits={"deflection": sound.stage().peak_mm.q50}, as_of=day(TODAY + 5), forecast=True)
    assert found.outcome == "cannot_tell" and found.has("at_risk") and found.deepest_m is None


def test_a_limit_that_nothing_measures_is_judged_by_the_model(decide, sound):
    assert stops(decide(limits={"moment": 0.9 * sound.stages[1].largest_moment_kNm.q50}), "moment_modelled", "at_risk")


def test_heave_that_falls_short(decide):
    assert stops(decide(heave={"required": 9.0}, forecast=True), "heave", "at_risk")


@pytest.mark.parametrize(
    "change, code",
    [({"fits": False}, "model_misfit"), ({"converged": False}, "not_converged"), ({"from_priors": True}, "not_fitted")],
)
def test_a_model_that_cannot_be_relied_on(sound, change, code):
    assert stops(
        judge(
            Situation(
                sound.case, Predictive(sound.forecast_posterior), replace(sound.findings, **change), sound.outlook
            )
        ),
        code,
    )


def test_no_limits_and_no_survey_allow_nothing(sound):
    posterior, observations = sound.forecast_posterior, sound.observations
    unlimited = sound.case.model_copy(update={"limits": None})
    assert judge(Situation(unlimited, Predictive(posterior), sound.findings, sound.outlook)).outcome == "no_limits"
    blind = replace(posterior, observations=replace(observations, profiles=(), surveys=(), series=None))
    assert stops(judge(Situation(sound.case, Predictive(blind), sound.findings, sound.outlook)), "no_survey")


@pytest.mark.parametrize(
    "table, index, change, words",
    [("supports", 1, {"preload": 300.0}, "already built"), ("stages", 2, {"dig": 7.5}, "log already has 8.1 m")],
)
def test_a_what_if_cannot_change_what_is_built_or_dug(sound, table, index, change, words):
    case = calib.case.revise(sound.case, progress=[{"date": day(TODAY), "dig": 8.1}])
    run, rows = (
        replace(sound, forecast_posterior=replace(sound.forecast_posterior, case=case)),
        list(case_tables(case)[table]),
    )
    rows[index] |= change
    with pytest.raises(calib.CaseError, match=words):
        calib.forecast(run, calib.case.revise(case, **{table: rows}))


def test_a_review_closes_a_force_that_passed_its_limit_in_an_earlier_stage(decide):
    passed = {
        "readings": {"forces": [{"stage": "dig 2", "support": "S1", "force": 2000.0}]},
        "limits": {"support_force": 1500.0},
    }
    assert stops(decide(**passed, forecast=True), "support_force", "limit_passed")
    closed = decide(**passed, reviews=review("support_force", 41), forecast=True)
    assert [reason.code for reason in closed.closed] == ["support_force"] and not closed.has("limit_passed")


def test_a_warning_does_not_hide_an_alarm_that_is_certain_tomorrow(sound):
    warning = Exceedance("rate", "warning", "dig 3", None, 1.6, 2.0, "mm/d", 1, "")
    days = tuple(replace(each, rate_probability=1.0) for each in sound.outlook.days_ahead)
    outlook = replace(sound.outlook, exceedances=(warning,), days_ahead=days)
    found = judge(Situation(sound.case, Predictive(sound.forecast_posterior), sound.findings, outlook))
    assert stops(found, "rate_days_ahead", "at_risk")
