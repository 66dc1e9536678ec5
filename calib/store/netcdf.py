"""The posterior draws in ArviZ's layout."""

import re
from pathlib import Path

import h5netcdf
import numpy as np

from calib.arrays import Array
from calib.back_calculation.results import BackCalculation
from calib.calibration.posterior import Posterior
from calib.version import __version__


def write_draws(posterior: Posterior, back_calculated: BackCalculation | None, path: Path) -> None:
    """The group `posterior` has a variable for each parameter, and `sample_stats` has `lp`.

    `back_calculated` and `back_calculated_plain` have the draws of the soil values, as one chain.
    """
    # Through a stream, since HDF5's own file handling fails on some Windows paths and network drives.
    with path.open("w+b") as stream, h5netcdf.File(stream, "w") as file:
        file.attrs.update(inference_library="calib", inference_library_version=__version__)
        # Not a message: an attribute of the file.
        file.attrs["comment"] = 'The draws are in a group: xarray.open_dataset(path, group="posterior").'
        _write_group(file.create_group("posterior"), dict(posterior.draws))
        _write_group(file.create_group("sample_stats"), {"lp": posterior.log_probability})
        sets = {"back_calculated": back_calculated, "back_calculated_plain": back_calculated and back_calculated.plain}
        for group, springs in sets.items():
            if springs and springs.draws:
                _write_group(file.create_group(group), {name: draws[None] for name, draws in springs.draws.items()})


def _write_group(group: h5netcdf.Group, variables: dict[str, Array]) -> None:
    shape = next(iter(variables.values())).shape
    group.dimensions = dict(zip(("chain", "draw"), shape, strict=True))
    for dimension, size in zip(("chain", "draw"), shape, strict=True):
        group.create_variable(dimension, (dimension,), data=np.arange(size, dtype=np.int32))
    for parameter, values in variables.items():
        # netCDF allows no slash, control character or trailing space in a name.
        name = re.sub(r"[/%\x00-\x1f\x7f]|\s$", lambda found: f"%{ord(found[0]):02X}", parameter)
        group.create_variable(name, ("chain", "draw"), data=values).attrs["long_name"] = parameter


def read_draws(path: Path) -> tuple[dict[str, Array], Array]:
    """The draws by parameter, and their log-probability."""
    with path.open("rb") as stream, h5netcdf.File(stream, "r") as file:
        variables = [v for v in file["posterior"].variables.values() if "long_name" in v.attrs]
        return {str(v.attrs["long_name"]): v[...] for v in variables}, file["sample_stats"]["lp"][...]
