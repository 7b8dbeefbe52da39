import pytest
from typer.testing import CliRunner

from skybid.cli import app


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """Runs a command in this process, whose signals stay pytest's."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("skybid.cli.experiments.interrupt_on_stop_signals", lambda: None)

    def run(*arguments, charset="utf-8"):
        return CliRunner(charset=charset).invoke(app, arguments, catch_exceptions=False)

    return run
