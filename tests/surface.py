"""All that a program can rely on, one item a line: names, arguments, flags, JSON fields, files and their columns.

To list a release, from a checkout of it: python PATH/TO/surface.py > surface.txt
"""

import contextlib
import inspect
import io
import json
import tempfile
import warnings
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_overloads
from unittest.mock import patch

import h5netcdf
import typer.main
from matplotlib.figure import Figure

import calib
from calib.cli import build_app, main

COMMANDS = (
    "readings case/history.xlsx --out readings",
    "analyse case/case.toml --out analyse",
    "fit case/case.toml --per-stage --out fit",
    "heave case/case.toml --out heave",
    "run case/case.toml --through dig_2 --out run",
    "run case/case.toml --out run",
    "forecast run --case case/deeper.toml --out forecast",
    "ground run --out ground",
    "backtest case/short.toml --out backtest",
    "compare case/short.toml --out compare",
    "site case/short.toml --jobs 1 --out site",
    "run daily/case.toml --neighbour site/short --as-of 2026-05-16 --out today",
)


def arguments(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {place}"
        yield f"{name}({parameter.name}) {where}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) is optional"


def members(name, owner):
    for member in dir(owner):
        if not member.startswith(("_", "model_")):
            value = inspect.getattr_static(owner, member, None)
            yield from arguments(f"{name}.{member}", value) if inspect.isfunction(value) else [f"{name}.{member}"]
    yield from (f"{name}.{field.name}" for field in (fields(owner) if is_dataclass(owner) else ()))


def python_names():
    for module in (calib, calib.ground, calib.ground.correlations):
        own = [n for n, v in vars(module).items() if n[0] != "_" and getattr(v, "__module__", "") == module.__name__]
        for short in getattr(module, "__all__", own):
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if not inspect.isfunction(value):
                yield name
                continue
            yield from arguments(name, value)
            returned = inspect.signature(next(iter(get_overloads(value)), value)).return_annotation
            if is_dataclass(returned):
                yield from members(f"{name}()", returned)
    yield from arguments("calib.WallModel", calib.WallModel)
    yield from members("calib.WallModel", calib.WallModel)


def flags():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield from (f"calib {name} {flag}" for parameter in command.params for flag in parameter.opts)


def paths(document, path=""):
    if isinstance(document, dict):
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from paths(value, f"{path}.{key}")
    elif isinstance(document, list):
        for value in document:
            yield from paths(value, f"{path}[]")


def call(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([word.replace("_", " ") for word in line.split()])
    return printed.getvalue()


def write_cases():
    """The staged example, with hardly any sampling: only the shape of the results matters."""
    call("example staged case")
    text = Path("case/case.toml").read_text(encoding="utf-8") + "\n[fit]\nmax_steps = 20\n"
    cases = {
        "case": text,
        "deeper": text.replace("dig = 15.0", "dig = 15.5"),
        "short": text.replace("readings.csv", "short.csv") + 'vary = ["m.soft clay"]\n',
    }
    for name, case in cases.items():
        Path(f"case/{name}.toml").write_text(case, encoding="utf-8")
    rows = Path("case/readings.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    Path("case/short.csv").write_text("".join(row for row in rows if not row.startswith("dig 3")), encoding="utf-8")
    call("example daily daily")
    gauges = '[readings]\nforces_file = "../case/forces.csv"\nsettlements_file = "../case/settlements.csv"\n'
    text = Path("daily/case.toml").read_text(encoding="utf-8").replace("[readings]\n", gauges)
    text = text.replace('["qin"]', '["liu", "qin"]') + "\n[fit]\nmax_steps = 20\n"
    Path("daily/case.toml").write_text(text, encoding="utf-8")


def undrawn():
    """Pictures take most of the time, and only their names are wanted."""
    return patch.object(Figure, "savefig", lambda figure, target, **options: blank(target))


def blank(target):
    if isinstance(target, io.IOBase):
        target.write("<svg ></svg>" if isinstance(target, io.StringIO) else b"")
    else:
        Path(target).touch()


def outputs():
    write_cases()
    for line in COMMANDS:
        name, *_, folder = line.split()
        if name == "site":  # Only values that have converged are pooled into the site's m.
            short = Path("case/short.toml")
            short.write_text(short.read_text(encoding="utf-8").replace("max_steps = 20\n", ""), encoding="utf-8")
        yield from (f"calib {name} --json: {path}" for path in paths(json.loads(call(f"{line} --json"))))
        for file in filter(Path.is_file, Path(folder).rglob("*")):
            yield file.as_posix()
            if file.suffix == ".csv" and "inputs" not in file.parts:
                columns = file.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
                yield from (f"{file.as_posix()}: {column}" for column in columns)
            if file.suffix == ".nc":
                with h5netcdf.File(file) as tree:
                    yield from (f"{file.as_posix()}: {group}/{key}" for group in tree for key in tree[group].variables)
    run = calib.load_run("today")
    for part in ("posterior", "back_calculated"):
        yield from (f"calib.run().{part}.{field}" for field in vars(getattr(run, part)))
    for part, found in (("parameters", run.parameters), ("back_calculated.parameters", run.back_calculated.parameters)):
        yield from members(f"calib.run().{part}[]", type(found["alpha"]))


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with undrawn():
            return {*python_names(), *flags(), *outputs()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
