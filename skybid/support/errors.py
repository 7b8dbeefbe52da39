"""The errors that a user is meant to read."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from agents.plugins import PluginError
from protocol.log import LogError
from skybid.support.text import printable


class InputError(Exception):
    """A file, setting or argument cannot be used. The message names it and the cause."""


class RunError(Exception):
    """The input was good, but the run could not be played to its end."""


@contextmanager
def exit_on_error() -> Iterator[None]:
    """End the process with a message, and no traceback, if the block raises a user's error.

    The exit status is 1 for a `RunError`, and 2 for bad input, a bad log or a bad plug-in.
    """
    try:
        yield
    except (InputError, LogError, PluginError, RunError) as error:
        print("skybid:", "\n  ".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        sys.exit(1 if isinstance(error, RunError) else 2)
