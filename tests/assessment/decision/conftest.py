from dataclasses import replace

import pytest

import calib
from calib.assessment.decision.judge import judge
from calib.assessment.decision.situation import Situation
from calib.case import revise
from calib.prediction.predictive import Predictive
from calib.readings import observations_on
from tests.histories import dated, true_walls, with_history
from tests.sections import outlook

TODAY = 49  # half way through the digging of dig 3
LIMITS = {"deflection": 60.0}


@pytest.fixture(scope="session")
def walls(wall):
    return true_walls(wall)[: TODAY + 1]


@pytest.fixture(scope="session")
def sound(tmp_path_factory, walls):
    return calib.run(with_history(tmp_path_factory.mktemp("sound"), walls, dated(limits=LIMITS)))


@pytest.fixture
def decide(sound, walls, tmp_path):
    """The decision with other surveys or tables, from the sound run's draws. `forecast` works the chances out again."""

    def decided(surveys=walls, rows=lambda lines: lines, as_of=None, forecast=False, readings=None, **tables):
        case = with_history(tmp_path, surveys, dated(limits=LIMITS), **(readings or {}))
        header, *lines = (tmp_path / "history.csv").read_text(encoding="utf-8").splitlines()
        (tmp_path / "history.csv").write_text("\n".join([header, *rows(lines)]), encoding="utf-8")
        case = revise(case, **tables)
        posterior = replace(sound.forecast_posterior, case=case, observations=observations_on(case, as_of))
        return judge(
            Situation(case, Predictive(posterior), sound.findings, outlook(posterior) if forecast else sound.outlook)
        )

    return decided
