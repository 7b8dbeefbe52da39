"""Diagnostics go through structlog, to standard error."""

import logging
import sys

import structlog


def set_up_diagnostics(process: str | None = None) -> None:
    """Send this process's log lines to standard error.

    A fleet's process gives its name, and logs from the level "info" with timestamps. A command
    gives none, and logs only warnings and errors.
    """
    stamps = [structlog.processors.TimeStamper(fmt="iso")] if process else []
    structlog.contextvars.clear_contextvars()
    if process:
        structlog.contextvars.bind_contextvars(process=process)
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            *stamps,
            structlog.dev.ConsoleRenderer(colors=False, repr_native_str=True, pad_level=False),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(
            logging.INFO if process else logging.WARNING
        ),
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )
