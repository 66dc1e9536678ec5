"""Draws as netCDF, in ArviZ's layout.

A netCDF-4 file is an HDF5 file that keeps the order of its items, and has a scale on every dimension. It is written and
read as that, since a netCDF library takes three times as long over so many small variables.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from calib.arrays import Array, Indices
from calib.inference.names import parameter_name
from calib.inference.pointwise import Pointwise
from calib.inference.priors import unit_of
from calib.inference.samples import Sample
from calib.store.files import replacing
from calib.version import __version__

POSTERIOR = "posterior"
_BY_PARAMETER = ("rhat", "ess", "tail_ess")
_DEFLECTION = "deflection"


@contextmanager
def writing(path: Path) -> Iterator[h5py.File]:
    # Through a stream, since HDF5's own file handling fails on some Windows paths and network drives.
    with path.open("w+b") as stream, h5py.File(stream, "w", track_order=True) as file:
        file.attrs.update(inference_library="calib", inference_library_version=__version__)
        # Not a message: an attribute of the file.
        file.attrs["comment"] = 'The draws are in a group: xarray.open_dataset(path, group="posterior").'
        yield file


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        yield file


def write_samples(path: Path, samples: Mapping[str, Sample]) -> None:
    """By group."""
    with replacing(path) as scratch, writing(scratch) as file:
        for name, sample in samples.items():
            write_sample(file, name, sample)


def write_sample(file: h5py.File, name: str, sample: Sample, prefix: str = "") -> None:
    """As the group `name`, with its log probability in a second. `prefix` goes before each parameter's name."""
    order, length = _by_halves(sample), sample.log_probability.shape[1] // sample.walkers
    places = {"walker": order // length, "step": order % length}
    group = write_draws(file, name, {prefix + key: draws[:, order] for key, draws in sample.draws.items()}, places)
    group.attrs.update(walkers=sample.walkers, steps=sample.steps, converged=int(sample.converged))
    group.attrs.update({} if sample.pareto_k is None else {"pareto_k": sample.pareto_k})
    for key in sample.draws:
        variable = group[_safe(prefix + key)]
        variable.attrs.update({field: known[key] for field in _BY_PARAMETER if (known := getattr(sample, field))})
    stats = _group(file, _statistics(name), _along(sample.log_probability))
    # Not a message: an attribute of the file.
    _variable(stats, "lp", ("chain", "draw"), sample.log_probability[:, order], long_name="log posterior density")
    if name == POSTERIOR and sample.pointwise:
        _write_pointwise(file, sample.pointwise, order)


def write_draws(
    file: h5py.File, name: str, draws: Mapping[str, Array], places: Mapping[str, Indices] | None = None
) -> h5py.Group:
    """`draws` are (chains, draws), and `places` further coordinates along the draws."""
    group = _group(file, name, _along(next(iter(draws.values()))))
    for coordinate, numbers in (places or {}).items():
        _variable(group, coordinate, ("draw",), numbers.astype(np.int32))
    beside = {"coordinates": " ".join(places)} if places else {}
    for key, values in draws.items():
        words = {"parameter": key, "long_name": str(parameter_name(key)), "units": unit_of(key) or "1"}
        _variable(group, _safe(key), ("chain", "draw"), values, **words, **beside)
    return group


def _safe(name: str) -> str:
    """netCDF allows no slash, control character or trailing space in a name."""
    return re.sub(r"[/%\x00-\x1f\x7f]|\s$", lambda found: f"%{ord(found[0]):02X}", name)


def _by_halves(sample: Sample) -> Indices:
    """Every walker's first half, then every walker's second.

    ArviZ splits a chain in two, and so sees a drift. Within a half, each walker's steps stay together, so that it also
    sees how slowly they move.
    """
    places = np.arange(sample.log_probability.shape[1]).reshape(sample.walkers, -1)
    return np.concatenate([half.ravel() for half in np.array_split(places, 2, axis=1)])


def _write_pointwise(file: h5py.File, pointwise: Pointwise, order: Indices) -> None:
    logs = _group(file, "log_likelihood", _along(pointwise.log_likelihood))
    observed = _group(file, "observed_data", {"reading": len(pointwise.stage)})
    # Not a message: the names of two variables.
    _variable(observed, _DEFLECTION, ("reading",), pointwise.measured_mm, units="mm", coordinates="stage depth")
    _variable(observed, "depth", ("reading",), pointwise.depth_m, units="m")
    _variable(observed, "stage", ("reading",), np.array(pointwise.stage, dtype=h5py.string_dtype()))
    _variable(logs, _DEFLECTION, ("chain", "draw", "reading"), pointwise.log_likelihood[:, order])


def _along(values: Array) -> dict[str, int]:
    return dict(zip(("chain", "draw", "reading"), values.shape, strict=False))


def _group(file: h5py.File, name: str, sizes: Mapping[str, int]) -> h5py.Group:
    group = file.create_group(name, track_order=True)
    for dimension, size in sizes.items():
        group.create_dataset(dimension, data=np.arange(size, dtype=np.int32), track_order=True).make_scale(dimension)
    return group


def _variable(group: h5py.Group, name: str, dimensions: tuple[str, ...], values: Any, **attributes: str) -> None:
    variable = group.create_dataset(name, data=values, track_order=True)
    variable.attrs.update(attributes)
    for axis, dimension in enumerate(dimensions):
        variable.dims[axis].attach_scale(group[dimension])


def _statistics(name: str) -> str:
    return "sample_stats" if name == POSTERIOR else f"{name}_stats"


def _attribute(item: h5py.HLObject, name: str) -> Any:
    """Another program that saves the file again may write a number as an array of one, and text as bytes."""
    value = np.ravel(item.attrs[name])[0]
    return value.decode() if isinstance(value, bytes) else value.item() if isinstance(value, np.generic) else value


def _parameters(group: h5py.Group) -> dict[str, h5py.Dataset]:
    """Release 0.1 kept a parameter's own name in `long_name`."""
    named = (variable for variable in group.values() if "long_name" in variable.attrs)
    return {_attribute(each, "parameter" if "parameter" in each.attrs else "long_name"): each for each in named}


def _by_walker(group: h5py.Group) -> Indices | slice:
    """Puts the file's draws into the order of a `Sample`, which release 0.1 wrote."""
    return np.lexsort((group["step"][...], group["walker"][...])) if "step" in group else slice(None)


def read_draws(file: h5py.File, name: str, prefix: str = "") -> dict[str, Array]:
    order = _by_walker(file[name])
    return {key.removeprefix(prefix): variable[...][:, order] for key, variable in _parameters(file[name]).items()}


def read_log_probability(file: h5py.File, name: str) -> Array:
    return file[_statistics(name)]["lp"][...][:, _by_walker(file[name])]


def read_sample(file: h5py.File, name: str) -> Sample | None:
    """None if the group has draws alone."""
    group = file[name]
    if "walkers" not in group.attrs:
        return None
    variables = _parameters(group)
    rhat, ess, tail_ess = ({key: _attribute(v, field) for key, v in variables.items()} for field in _BY_PARAMETER)
    return Sample(
        draws=read_draws(file, name),
        log_probability=read_log_probability(file, name),
        walkers=_attribute(group, "walkers"),
        steps=_attribute(group, "steps"),
        rhat=rhat,
        ess=ess,
        converged=bool(_attribute(group, "converged")),
        tail_ess=tail_ess,
        pareto_k=_attribute(group, "pareto_k"),
    )


def with_pointwise(file: h5py.File, sample: Sample) -> Sample:
    """For the sample that the group `posterior` quotes."""
    if "log_likelihood" not in file:
        return sample
    logs, observed = file["log_likelihood"][_DEFLECTION][...][:, _by_walker(file[POSTERIOR])], file["observed_data"]
    stages = tuple(name.decode() for name in observed["stage"][...])
    return replace(sample, pointwise=Pointwise(stages, observed["depth"][...], observed[_DEFLECTION][...], logs))
