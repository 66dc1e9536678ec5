"""What a command's module declares. It is read there, since Typer's own objects keep only the English of a phrase."""

import inspect
from dataclasses import dataclass
from enum import Enum
from typing import Any, get_args, get_type_hints


@dataclass(frozen=True)
class Parameter:
    """An argument, or an option if it has a `flag`. `kind` is the type of one value."""

    name: str
    flag: str | None
    metavar: str
    help: str
    kind: Any
    required: bool = False
    many: bool = False
    default: Any = None
    least: float | None = None

    @property
    def choices(self) -> list[str]:
        return [member.value for member in self.kind] if issubclass(self.kind, Enum) else []


def description(command: Any) -> tuple[str, ...]:
    """Its paragraphs. The first is the summary."""
    return inspect.unwrap(command.callback).__globals__["DESCRIPTION"]


def example(command: Any) -> list[str]:
    return (inspect.getdoc(command.callback) or "").splitlines()


def parameters(command: Any) -> list[Parameter]:
    hints = get_type_hints(inspect.unwrap(command.callback), include_extras=True)
    return [_parameter(parsed, *get_args(hints[parsed.name])) for parsed in command.params]


def _parameter(parsed: Any, kind: Any, info: Any) -> Parameter:
    while get_args(kind):  # list[Path] | None is of Path.
        kind = get_args(kind)[0]
    return Parameter(
        name=parsed.name,
        flag=parsed.opts[0] if parsed.param_type_name == "option" else None,
        metavar=info.metavar or "",
        help=info.help or "",
        kind=kind,
        required=parsed.required,
        many=parsed.nargs == -1,
        default=None if parsed.required else parsed.default,
        least=info.min,
    )
