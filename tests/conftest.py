import json
from dataclasses import dataclass

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

from calib.calibration import calibrate as calibration
from calib.cli import main
from calib.forecasting.stage_bands import outlook
from calib.report import run_files
from tests.sections import calibrated, noisy, true_deflections, with_readings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
    patch.setattr(run_files, "run_figures", lambda record, language: {})
    patch.setattr(run_files, "run_page", lambda record, figures, language: "")


@pytest.fixture
def no_pictures(monkeypatch):
    skip_pictures(monkeypatch)


@pytest.fixture(scope="session")
def sample_once():
    """The sampler, remembering each density by its values. Not for a test of whether a seed repeats its numbers."""
    sample, chains = calibration.sample, {}

    def remembered(density, dimensions, seed, max_steps, *others, **options):
        probes = 0.3 * np.random.default_rng(0).standard_normal((16, dimensions))
        key = (density(probes).tobytes(), seed, max_steps)
        if key not in chains:
            chains[key] = sample(density, dimensions, seed, max_steps, *others, **options)
        return chains[key]

    return remembered


@pytest.fixture
def shared_draws(monkeypatch, sample_once):
    monkeypatch.setattr(calibration, "sample", sample_once)


@pytest.fixture(scope="session")
def wall(tmp_path_factory):
    return true_deflections(tmp_path_factory.mktemp("truth"))


@pytest.fixture(scope="session")
def posterior(tmp_path_factory, wall):
    return calibrated(with_readings(tmp_path_factory.mktemp("case"), noisy(wall)[:3]))


@pytest.fixture(scope="session")
def planned(posterior):
    return outlook(posterior)
