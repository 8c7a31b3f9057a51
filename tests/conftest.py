import socket

import matplotlib
import pytest
from helpers import CORE, data_file
from hypothesis import settings

import vlbikin as vk

matplotlib.use("agg")
matplotlib.rcParams["figure.max_open_warning"] = 0  # the docstrings' examples leave theirs open
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    """Ordinary use must touch no network."""
    resolve = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        if host not in ("127.0.0.1", "localhost"):
            pytest.fail(f"a test tried to reach {host}")
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture(autouse=True)
def _usual_terminal(monkeypatch):
    """Printed tables follow the terminal's width."""
    monkeypatch.setenv("COLUMNS", "100")


@pytest.fixture(scope="session")
def mojave():
    return vk.read_components(data_file("mojave18_features_mrt.txt"))


@pytest.fixture(scope="session")
def mojave_catalog(mojave):
    return vk.EjectionCatalog.from_components(mojave, CORE)


@pytest.fixture(scope="session")
def survey():
    return vk.datasets.example_survey()


@pytest.fixture(scope="session")
def catalog(survey):
    return vk.EjectionCatalog.from_components(survey.components, CORE, draws=1000)
