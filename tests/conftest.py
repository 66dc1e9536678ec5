import gc
import json
import re
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

from calib.case import case_tables
from calib.cli import main
from calib.errors import CalibError, CalibWarning
from calib.inference import samples
from calib.jobs import run as run_job
from calib.phrases import Phrase, catalogue
from calib.prediction.predictive import Predictive
from calib.report import drawn
from calib.store.packing import pack
from tests.app.samples import FEW_DRAWS
from tests.paths import ROOT
from tests.sections import calibrated, noisy, outlook, true_deflections, with_readings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As the command line does: sweeping the libraries' objects again and again takes a tenth of the time."""
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def invoke(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return invoke


def skip_pictures(patch):
    """Drawing takes most of a small run's time."""
    patch.setattr(drawn, "pictures", lambda record, language: {"report.html": b""})
    patch.setattr(drawn, "write_report", lambda record, file, language: file.touch())


@pytest.fixture
def no_pictures(monkeypatch):
    skip_pictures(monkeypatch)


def draw_few(patch):
    """For tests of what is done with a forecast, and not of its numbers. It does not reach other processes."""
    patch.setattr(Predictive.__init__, "__defaults__", (FEW_DRAWS,))


@pytest.fixture
def few_draws(monkeypatch):
    draw_few(monkeypatch)


def remembering(function, key):
    results = {}

    def remembered(*arguments, **options):
        if (own := key(*arguments)) not in results:
            results[own] = function(*arguments, **options)
        return results[own]

    return remembered


def density_key(density, dimensions, seed, max_steps, progress, watched, starts, rough):
    points = 0.3 * np.random.default_rng(0).standard_normal((16, dimensions))
    return density(points).tobytes(), watched(points).tobytes(), seed, max_steps, rough


def posterior_key(predictive, *_):
    posterior = predictive.posterior
    return (
        predictive.alone.draws.count,
        posterior.log_probability.tobytes(),
        repr(case_tables(posterior.case)),
        repr(pack([posterior.observations, posterior.lessons])),
    )


_REMEMBERED = (
    (samples, "sample", remembering(samples.sample, density_key)),
    (run_job, "findings", remembering(run_job.findings, posterior_key)),
    (run_job, "outlook", remembering(run_job.outlook, posterior_key)),
)


def share_draws(patch):
    """Equal runs are computed once. Not for a test of whether a seed repeats its numbers."""
    for replacement in _REMEMBERED:
        patch.setattr(*replacement)


@pytest.fixture
def shared_draws(monkeypatch):
    share_draws(monkeypatch)


@pytest.fixture(scope="session")
def wall(tmp_path_factory):
    return true_deflections(tmp_path_factory.mktemp("truth"))


@pytest.fixture(scope="session")
def posterior(tmp_path_factory, wall):
    return calibrated(with_readings(tmp_path_factory.mktemp("case"), noisy(wall)[:3]))


@pytest.fixture(scope="session")
def planned(posterior):
    return outlook(posterior)


@pytest.fixture(autouse=True)
def messages_can_be_translated(monkeypatch):
    """An error or a warning that any test provokes must be a phrase, with none flattened to English inside it."""
    monkeypatch.delenv("CALIB_LANG", raising=False)
    lost = []

    def checked(self, *arguments):
        Exception.__init__(self, *arguments)
        if arguments and Path(sys._getframe(1).f_code.co_filename).is_relative_to(ROOT / "calib"):
            lost.extend(english_left_in(arguments[0]) if isinstance(arguments[0], Phrase) else [arguments[0]])

    for kind in (CalibError, CalibWarning):
        monkeypatch.setattr(kind, "__init__", checked, raising=False)
    yield
    assert not lost, f"These would be shown in English: {lost}"


@cache
def catalogue_wording():
    """Every run of three words in the catalogue's English."""
    return {words for template in catalogue("zh") for words in three_words(re.sub(r"\{.*?\}", "0", template))}


def three_words(text):
    return re.findall(r"\b(?=([A-Za-z]+ [a-z]+ [a-z]+)\b)", text)


def english_left_in(message):
    for value in message.values.values():
        if isinstance(value, Phrase):
            yield from english_left_in(value)
        elif isinstance(value, str) and catalogue_wording().intersection(three_words(value)):
            yield value
