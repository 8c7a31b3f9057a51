import pytest

from vlbikin._utils.spelling import spelled
from vlbikin.cli import main
from vlbikin.cli.spelling import as_flag


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Call the command in a scratch folder; return its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def advice_in_flags():
    """Let the library name options as the command does, so that their summaries compare equal."""
    with spelled(as_flag=as_flag):
        yield
