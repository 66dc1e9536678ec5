"""Help and usage errors in the reader's language. Typer parses, but much of its English is beyond gettext's reach.

Contexts, formatters and errors are typed `Any`: they are Click's in older releases of Typer, and private in newer ones.
"""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from calib.cli.usage import help_page, mistakes
from calib.phrases import default_language

_LibraryUsageError: Any = typer.BadParameter.__base__


class Command(TyperCommand):
    # So that `parse_args` can name them.
    allow_extra_args = True

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(help_page.page(ctx, formatter.width, default_language()))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            rest = super().parse_args(ctx, args)
        except _LibraryUsageError as error:
            raise mistakes.reworded(error, ctx) from None
        if rest:
            raise mistakes.extra_arguments(rest, ctx)
        return rest


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(help_page.page(ctx, formatter.width, default_language()))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except _LibraryUsageError as error:
            raise mistakes.reworded(error, ctx) from None

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            raise mistakes.unknown_command(args[0], ctx)
        return super().resolve_command(ctx, args)
