"""What each output says of a stage under way, and of a limit that a survey has passed but the forecast has not."""

from dataclasses import replace

import pytest

import calib
from calib.case.options import Limits
from calib.readings.observations import SurveyRecord
from calib.report.content.decision import Advice
from calib.report.content.forecast import limit_blocks
from calib.report.content.report import run_report
from calib.report.text import site_index as site_text
from tests.jobs.sections import MIDDLE, changed, judged
from tests.sections import outlook

CAUTION = "dig 2 is under way"


@pytest.fixture(scope="module")
def passed(run):
    survey = SurveyRecord(None, MIDDLE, 91.0, None, (), True, False)
    observations = replace(run.posterior.observations, surveys=(survey,), under_way="dig 2", cautions=(CAUTION,))
    case = run.case.model_copy(update={"limits": Limits(deflection=90.0)})
    posterior = replace(run.forecast_posterior, case=case, observations=observations)
    return judged(run, forecast_posterior=posterior, outlook=outlook(posterior))


def test_the_report_and_the_ranking(passed):
    report, limits = run_report(passed, {"peaks": None}, "en"), repr(list(limit_blocks(Advice(passed))))
    assert CAUTION in report.warnings and not any("chance" in line for line in report.decision.lines)
    assert "already passed" in limits and "under 1 %" not in limits
    standing = site_text.standing_of(passed)
    (row,) = site_text.ranking([site_text.SiteSection("", "", None, "ok", standing=standing)]).rows
    assert row[7:9] == ("already passed",) * 2 and CAUTION in standing.remarks


def test_the_saved_run_and_a_revision_of_it(passed, cli, tmp_path, no_pictures):
    passed.save(tmp_path / "run")
    assert calib.load_run(tmp_path / "run").tables()["alarms"]["passed"].tolist() == [True]
    document = cli("forecast", tmp_path / "run", "--json").json
    assert (document["under_way"], document["stages"][-1]["alarms"][0]["probability"]) == ("dig 2", 1)
    (tmp_path / "revised.toml").write_text(changed({"deflection = 7.0": "deflection = 80.0"}), encoding="utf-8")
    text = " ".join(cli("forecast", tmp_path / "run", "--case", tmp_path / "revised.toml").out.split())
    assert CAUTION in text and "already passed (limit 80 mm)" in text and "A limit has been passed" in text
