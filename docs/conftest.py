import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    """The pages' examples write files."""
    monkeypatch.chdir(tmp_path)
