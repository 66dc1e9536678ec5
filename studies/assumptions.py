"""Writes docs/methods/assumptions.md from the constants that the source marks with `assumed`.

python studies/assumptions.py
"""

import ast
import importlib
from collections.abc import Iterator
from pathlib import Path

from calib.assumptions import JUDGEMENT
from calib.inference.marginals import Marginal
from calib.model.model_error import Field

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "methods" / "assumptions.md"
PARTS = {
    "model": "The wall, its errors and the instruments",
    "inference": "Priors and fitting",
    "prediction": "Days, late works and neighbours",
    "back_calculation": "The soil values",
    "assessment": "Alarms, checks and the decision",
    "scoring": "Scores",
}
HEAD = """# Assumptions

Every constant that a calibration, a forecast or the decision rests on. `python studies/assumptions.py` writes this \
page from the source, so change the value there.

- **judgement:** ours, and measured on no site. Many were set with the [scored sets](../evidence/scores.md) in view.
- **numerical:** it trades time for accuracy. The sampler's own tuning is in `calib/inference/sampling`.

A spread in ln is the standard deviation of a logarithm: 0.2 is about 20 %. A prior is given by its median and spread. \
[The case](../reference/case-file.md#fit) can overrule the priors. The formulas for the [ground](ground.md) have \
their sources on their own page.
"""


def shown(value) -> str:
    if isinstance(value, Marginal):
        bounds = f", from {value.lower:g} to {value.upper:g}" * (value.upper < float("inf"))
        return f"{value.distribution} {value.centre:g}, spread {value.spread:g}{bounds}"
    if isinstance(value, Field):
        return f"({value.size:g}, {value.smoothness:g})"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {shown(each)}" for key, each in value.items())
    return ", ".join(map(shown, value)) if isinstance(value, tuple) else f"{value:.3g}" if value % 1 else f"{value:g}"


def marked(file: Path) -> Iterator[tuple[str, ...]]:
    """Each one's name, value, unit, meaning and source."""
    module = importlib.import_module(".".join(file.relative_to(ROOT).with_suffix("").parts))
    names = vars(module) | {"assumed": lambda value, unit, meaning, source=JUDGEMENT: (value, unit, meaning, source)}
    for statement in ast.parse(file.read_text(encoding="utf-8")).body:
        for node in ast.walk(statement):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "assumed":
                value, *about = eval(ast.unparse(node), names)
                yield f"`{statement.targets[0].id}`", shown(value), *about


def page() -> str:
    lines = [HEAD]
    for package, title in PARTS.items():
        lines += [f"## {title}\n", "| Meaning | Value | Unit | Source | Where |", "|---|---|---|---|---|"]
        for file in sorted((ROOT / "calib" / package).rglob("[!_]*.py"), key=Path.as_posix):
            lines += [
                f"| {meaning} | {value} | {unit} | {source} | {name} in `{file.name}` |"
                for name, value, unit, meaning, source in marked(file)
            ]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
