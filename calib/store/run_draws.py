"""A run's posterior.nc.

`posterior` has the quoted parameters, and those that only the forecast has. `back_calculated` and
`back_calculated_plain` have the two sets of soil values, and `forecast_parameters` the forecast's own.
"""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import h5py

from calib.arrays import Array
from calib.back_calculation.results import BackCalculation, Springs
from calib.inference.names import FORECAST
from calib.inference.posterior import Posterior
from calib.store import netcdf

_OWN, _MAIN, _PLAIN = "forecast_parameters", "back_calculated", "back_calculated_plain"

Set = TypeVar("Set", bound=Springs)


def write(path: Path, quoted: Posterior, own: Posterior, found: BackCalculation | None) -> None:
    with netcdf.writing(path) as file:
        netcdf.write_sample(file, netcdf.POSTERIOR, quoted)
        netcdf.write_sample(file, _OWN, own, FORECAST)
        for group, springs in ((_MAIN, found), (_PLAIN, found and found.plain)):
            if springs and springs.sample:
                netcdf.write_sample(file, group, springs.sample)
            elif springs and springs.draws:
                netcdf.write_draws(file, group, {name: draws[None] for name, draws in springs.draws.items()})


def read(path: Path, found: BackCalculation | None) -> tuple[dict[str, Array], Array, BackCalculation | None]:
    """The forecast's own draws, their log probability, and the soil values with their draws."""
    with netcdf.opened(path) as file:
        # In release 0.1, `posterior` held the forecast's own.
        own = _OWN if _OWN in file else netcdf.POSTERIOR
        if found is not None:
            found = replace(
                _with_draws(file, _MAIN, found), plain=found.plain and _with_draws(file, _PLAIN, found.plain)
            )
            found = replace(found, sample=found.sample and netcdf.with_pointwise(file, found.sample))
        return netcdf.read_draws(file, own, FORECAST), netcdf.read_log_probability(file, own), found


def _with_draws(file: h5py.File, group: str, springs: Set) -> Set:
    if group not in file:
        return springs
    sample = netcdf.read_sample(file, group)
    draws = sample.draws if sample else netcdf.read_draws(file, group)
    return replace(springs, draws={name: each.ravel() for name, each in draws.items()}, sample=sample)
