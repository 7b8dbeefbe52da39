"""Writes a message's fix as an option that can be pasted into any command that reads orders."""

import shlex


def set_option(key: str, value: object) -> str:
    """The option `--set KEY=VALUE`, quoted for a shell.

    Messages advise this form because every command takes it, and not all have the short options.
    """
    if value == "":
        return f'--set {key}=""'
    return f"--set {shlex.quote(f'{key}={value}')}"


def column_option(field: str, heading: str) -> str:
    """The option that reads a heading as a field or, with no heading, leaves the field unread."""
    return set_option(f"table.columns.{field}", heading)
