from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    """The pages' examples write files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")  # printed tables follow the terminal's width


@pytest.fixture(autouse=True)
def _examples(doctest_namespace):
    doctest_namespace["examples"] = Path(__file__).parent / "examples"
