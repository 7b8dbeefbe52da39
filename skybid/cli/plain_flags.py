"""Keeps `--help` from printing a type after flags, which take no value."""

from typing import Any

from typer.core import TyperGroup


class PlainFlagsGroup(TyperGroup):
    """The top command. Some releases of typer print `<bool>` unless a flag has a metavar."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        """Give every flag of every command a blank metavar, and then run as typer does."""
        _blank_metavars(self)
        return super().main(*arguments, **options)


def _blank_metavars(command: Any) -> None:
    for parameter in command.get_params(command.context_class(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _blank_metavars(inner)
