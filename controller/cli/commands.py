"""What every command has in common, so that none can forget it."""

import math
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from config.errors import Problem, refuse
from controller.cli.compiling import announce_compiling


class Commands(typer.Typer):
    """A group of commands. Each takes only finite numbers, and says when it compiles."""

    def __init__(self, help: str) -> None:
        super().__init__(
            cls=_Group,
            help=help,
            no_args_is_help=True,
            add_completion=False,
            pretty_exceptions_enable=False,
            rich_markup_mode=None,
        )

    def command(self, *args: Any, **options: Any) -> Any:
        return super().command(*args, cls=_Command, **options)


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        # Typer loads pydantic to validate an unset flag, which would double a command's --help.
        if option := super().get_help_option(ctx):
            option.default = False
        return option


class _Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        refuse(
            Problem(option.opts[0], "", f"cannot be {value}", "Give a finite number.")
            for option in self.params
            for value in _each(ctx.params.get(option.name))
            if isinstance(value, float) and not math.isfinite(value)
        )
        with announce_compiling():
            return super().invoke(ctx)


def _each(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]
