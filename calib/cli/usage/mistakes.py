"""Mistakes in the command line itself."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from calib.cli.usage import declared
from calib.cli.usage.declared import Parameter
from calib.cli.usage.help_page import usage_line
from calib.errors import CalibError
from calib.phrases import listed, phrase, quoted, sentences, translate


class UsageError(CalibError):
    def __init__(self, message: str, context: Any) -> None:
        super().__init__(message)
        self.context = context

    def guidance(self, language: str) -> str:
        hint = phrase("Try '{command} --help' for help.", command=self.context.command_path)
        return f"{usage_line(self.context, language)}\n{translate(hint, language)}\n"


def unknown_command(name: str, context: Any) -> UsageError:
    guesses = get_close_matches(name, context.command.commands)
    return UsageError(sentences(phrase('No such command "{name}".', name=name), _suggestion(guesses)), context)


def extra_arguments(words: Sequence[str], context: Any) -> UsageError:
    message = phrase(
        "Too many arguments: {words}. Put a name that has spaces in double quotes.", words=listed(map(quoted, words))
    )
    return UsageError(message, context)


def reworded(error: Any, context: Any) -> UsageError:
    """From the kind of Typer's error and the parameter that it names. Its wording changes between releases."""
    return UsageError(_message(error, declared.parameters(context.command)), context)


def _message(error: Any, parameters: Sequence[Parameter]) -> str:
    kind, name = type(error).__name__, getattr(getattr(error, "param", None), "name", None)
    if kind == "NoSuchOption":
        return sentences(phrase("No such option: {flag}.", flag=error.option_name), _suggestion(error.possibilities))
    if kind == "BadOptionUsage":
        if any(each.flag == error.option_name and each.kind is not bool for each in parameters):
            return phrase("Option {flag} needs a value.", flag=error.option_name)
        return phrase("Option {flag} does not take a value.", flag=error.option_name)
    if parameter := next((each for each in parameters if each.name == name), None):
        if kind == "MissingParameter" and parameter.flag:
            return phrase("Missing option {flag}.", flag=parameter.flag)
        if kind == "MissingParameter":
            return phrase("Missing argument {name}.", name=parameter.metavar)
        invalid = phrase("Invalid value for {name}.", name=parameter.flag or parameter.metavar)
        return sentences(invalid, _wanted(parameter) or error.message)
    return error.format_message()


def _suggestion(guesses: Sequence[str] | None) -> str:
    return phrase("Did you mean {names}?", names=listed(guesses)) if guesses else ""


def _wanted(parameter: Parameter) -> str:
    if parameter.choices:
        return phrase("Give one of {choices}.", choices=listed(parameter.choices))
    if parameter.kind is int and parameter.least is not None:
        return phrase("Give a whole number, {least} or more.", least=parameter.least)
    wanted = {float: phrase("Give a number."), Path: phrase("Give a path that you have permission to read.")}
    return wanted.get(parameter.kind, "")
