"""What --help shows."""

from collections.abc import Sequence
from typing import Any

from calib.cli.usage import declared
from calib.cli.usage.declared import Parameter
from calib.cli.usage.wrapping import columns, wrapped
from calib.phrases import phrase, sentences, translate

_INDENT = "  "


def usage_line(context: Any, language: str) -> str:
    words = [context.command_path, phrase("[OPTIONS]")]
    words += [_in_usage(each) for each in declared.parameters(context.command) if not each.flag]
    words += [] if context.parent else [phrase("COMMAND [ARGS]...")]
    return translate(phrase("Usage: {line}", line=" ".join(translate(word, language) for word in words)), language)


def page(context: Any, width: int, language: str) -> str:
    command, room = context.command, width - len(_INDENT)
    parameters, commands = declared.parameters(command), getattr(command, "commands", {})
    options = [_row(each, language) for each in parameters if each.flag]
    tables = {
        phrase("Arguments:"): [_row(each, language) for each in parameters if not each.flag],
        phrase("Options:"): [*options, ("--help", phrase("Show this message and exit."))],
        phrase("Commands:"): [(name, declared.description(each)[0]) for name, each in commands.items()],
    }
    blocks = [usage_line(context, language)]
    blocks += [_indented(wrapped(translate(text, language), room)) for text in declared.description(command)]
    blocks.append(
        _indented([translate(phrase("Example:"), language), *(_INDENT + x for x in declared.example(command))])
    )
    for heading, rows in tables.items():
        if rows:
            lines = columns([(translate(name, language), translate(text, language)) for name, text in rows], room)
            blocks.append(f"{translate(heading, language)}\n{_indented(lines)}")
    return "\n\n".join(blocks)


def _indented(lines: Sequence[str]) -> str:
    return "\n".join(_INDENT + line for line in lines)


def _in_usage(argument: Parameter) -> str:
    name = argument.metavar if argument.required else phrase("[{name}]", name=argument.metavar)
    return phrase("{name}...", name=name) if argument.many else name


def _row(parameter: Parameter, language: str) -> tuple[str, str]:
    name = translate(parameter.metavar, language) or "|".join(parameter.choices)
    # The default of --lang is CALIB_LANG's, as its help says.
    shows_default = parameter.default is not None and parameter.kind is not bool and parameter.flag != "--lang"
    default = phrase("[default: {value}]", value=str(parameter.default)) if shows_default else ""
    text = sentences(parameter.help, phrase("[required]") if parameter.required else default)
    return f"{parameter.flag or ''} {name}".strip(), text
