"""A program written against a release keeps working. Each release's list was made by that release's own code."""

from calib.inference import samples
from tests.conftest import density_key, remembering
from tests.paths import DATA
from tests.surface import surface


def test_every_released_name_flag_field_and_file_is_still_there(monkeypatch, few_draws):
    monkeypatch.setattr(samples, "sample", remembering(samples.sample, density_key))
    lists = sorted((DATA / "released").glob("*.txt"))
    released = {line for file in lists for line in file.read_text(encoding="utf-8").splitlines()}
    assert "calib.ground.correlations" in released
    assert sorted(released - surface()) == []
