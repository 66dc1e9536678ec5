"""One decision, wherever it is read."""

import re
from dataclasses import replace

from matplotlib.figure import Figure

import calib
from calib.assessment.ranking import SiteSection, ranked
from calib.report.content.answers import answers
from calib.report.content.conclusions import recommendations
from calib.report.content.decision import Advice
from calib.report.text.daily import daily_lines
from calib.report.text.decision import leave
from calib.report.text.run_text import alarm_sentence
from calib.report.text.site_index import concern, standing_of
from tests.histories import day
from tests.paths import DATA


def test_the_commands_and_python_give_the_same(sound, cli, tmp_path, no_pictures, shared_draws):
    decided = sound.to_dict()["decision"]
    assert {"outcome", "proceed", "deepest_m", "governed_by", "valid_until", "reasons", "assumes"} < set(decided)
    summary = cli("run", sound.case.path, "--out", tmp_path / "run").out
    assert "dig 3 may proceed as planned" in summary and "down to" not in summary
    assert calib.load_run(tmp_path / "run").decision == sound.decision
    assert cli("forecast", tmp_path / "run", "--json").json["decision"] == decided
    site = cli("site", sound.case.path, "--out", tmp_path / "site", "--jobs", 1, "--json").json
    assert site["sections"][0]["decision"] == decided


def test_in_a_site_the_newest_survey_of_any_tube_is_today(sound):
    standing = standing_of(sound)
    later = replace(standing, as_of=day(60), decision=replace(sound.decision, valid_until=day(62)))
    first, second = ranked(
        [SiteSection(name, "", None, "ok", standing=s) for name, s in (("read", later), ("not", standing))]
    )
    assert (first.name, first.decision.outcome, concern(first)[1]) == ("not", "cannot_tell", "cannot tell")
    assert second.decision.proceed


def test_with_a_clock_a_decision_expires(sound):
    fresh, expired = (Advice(sound, day(number)).answer() for number in (51, 52))
    assert fresh.headline == sound.decision.headline and dict(fresh.facts)["Valid until"] == str(day(51))
    assert (expired.headline, expired.tone, expired.facts) == ("This decision has expired", "bad", [])


def test_a_run_that_was_saved_without_a_decision_allows_nothing():
    decision = calib.load_run(DATA / "saved_runs" / "e7e1314").decision
    assert not decision.proceed and "not_recorded" in [reason.code for reason in decision.reasons]


def test_todays_profile_is_drawn_on_the_stage_under_way(sound):
    lines = {line.get_label(): line for line in sound.plot_deflection(Figure().add_subplot()).lines}
    assert lines[f"survey of {day(49)}"].get_xdata().max() == sound.observations.surveys[-1].peak_mm


def test_no_answer_on_the_first_page_reassures_while_the_evidence_is_in_doubt(sound):
    stale = replace(sound, recorded=sound.decision.on(day(60)))
    assert "as expected" in repr(answers(sound)) and "as expected" not in repr([*answers(stale), daily_lines(stale)])
    assert all(answer.tone in ("warn", "bad") for answer in answers(stale))
    assert "chance" not in repr(Advice(stale).answer()) and "may proceed" not in " ".join(
        recommendations(Advice(stale))
    )


def test_a_stage_has_one_peak_in_the_answers(sound):
    movement = answers(sound)[0]
    median, low, high = re.findall(r"[\d.]+", movement.headline)
    stage = next(stage for stage in sound.stages if not stage.fitted)
    assert f"{median} mm ({low} to {high})" in stage.summary
    assert f"{median} ({low} to {high})" in alarm_sentence(stage, stage.alarms[0])


def test_a_finished_wall_is_given_as_it_was_last_read(sound):
    fitted = [stage for stage in sound.stages if stage.fitted]
    finished = replace(sound, outlook=replace(sound.outlook, stages=fitted))
    latest = sound.observations.surveys[-1]
    assert latest.peak_mm > fitted[-1].measured_peak_mm + 1
    assert answers(finished)[0].headline == f"{latest.peak_mm:.1f} mm, as last measured ({latest.date})"


def test_a_risk_that_allows_no_depth_says_to_dig_no_further(sound):
    held = replace(sound.decision, outcome="at_risk", proceed=False, deepest_m=None)
    assert list(leave(held, sound.case)) == ["Dig no further until the designer has reviewed dig 3."]
