"""A program written against a release keeps working: its names, arguments and flags remain."""

import ast
import importlib
import inspect
import json
from functools import partial
from pathlib import Path

import astropy.units as u
import pytest
from astropy.table import Table
from command_flags import flags_of
from helpers import catalog_of, timed_knot
from matplotlib import pyplot as plt

import vlbikin as vk

#: Each release adds a file with what is new in it. None is ever changed. "passed_on" has the
#: keywords that a callable takes through ``**options``.
RELEASES = sorted((Path(__file__).parent / "data").glob("interface*.json"))


def released(part):
    parts = (json.loads(path.read_text()).get(part, {}) for path in RELEASES)
    return [item for listed in parts for item in listed.items()]


def resolve(name):
    module, _, path = name.partition(":")
    item = importlib.import_module(module)
    for part in path.split("."):
        item = getattr(item, part)
    return item


def passed_on(name):
    """Return the released keywords that a signature lacks, with their defaults."""
    now = inspect.signature(resolve(name)).parameters
    lists = [own for key, own in released("objects") + released("passed_on") if key == name]
    parts = (argument.partition("=") for own in lists for argument in own or ())
    return {key: ast.literal_eval(text) for key, _, text in parts if key not in now and text}


def test_names_and_arguments_remain():
    assert len(released("objects")) > 200
    called = dict(released("passed_on"))
    for name, arguments in released("objects"):
        item = resolve(name)
        if arguments is None:
            continue
        now = inspect.signature(item).parameters
        old = [argument.partition("=")[0] for argument in arguments]
        positional = old[: old.index("*")] if "*" in old else old
        assert list(now)[: len(positional)] == positional, name
        assert all(now[key].kind is not now[key].KEYWORD_ONLY for key in positional), name
        for argument in arguments:
            key, has_default, default = argument.partition("=")
            if key in now and has_default:
                # None may replace a default, to tell whether the argument was given.
                assert repr(now[key].default) in (default, "None"), (name, key)
            else:  # the next test makes a real call with an option that is passed on
                assert key in now or key == "*" or (has_default and name in called), (name, key)
        for key, parameter in now.items():
            is_needed = parameter.default is parameter.empty and "*" not in str(parameter)
            assert key in old or not is_needed, (name, key)


@pytest.fixture(scope="module")
def calls(survey):
    """A small call that works, for each callable that passes keywords on."""
    association, catalog = vk.association, catalog_of([timed_knot(2010, 0.1)], draws=100)
    jet = Table({"epoch": [2012, 2013, 2014], "r (mas)": [1, 1.5, 2], "pa (deg)": [40] * 3})
    sources = Table({"source": ["S"], "ra (deg)": [10.0], "dec (deg)": [20.0]})
    alerts = Table({"epoch": [2010.0], "ra (deg)": [10.0], "dec (deg)": [20.0], "r90 (deg)": [1]})
    events = Table({"source": ["S"] * 3, "epoch": [2000.5, 2010.5, 2020.5]})
    curve = Table({"epoch": [2009.5, 2010.5, 2011.5], "flux": [1, 3, 1], "flux_err": [0.1] * 3})
    epochs = Table({"feature": ["1"], "t_ej": [2010.1]})
    timing = {"window": 1 * u.yr}
    return {
        "core_size": partial(vk.core_size, Table({"source": ["A", "B"], "minor (mas)": [1, 2]})),
        "identify": partial(vk.identify, jet),
        "Identification.plot": vk.identify(jet).plot,
        "ComponentCollection.with_options": survey.components.with_options,
        "scan_truncation": partial(vk.scan_truncation, survey.components, cuts=[0.99]),
        "TableFile": partial(vk.io.TableFile, jet),
        "read_sources": partial(vk.io.read_sources, sources),
        "LightCurve.read": partial(association.LightCurve.read, curve),
        "LightCurve.plot": association.LightCurve.read(curve).plot,
        "coincidence_probabilities": partial(
            association.coincidence_probabilities, catalog, events, **timing
        ),
        "coincidence_test": partial(
            association.coincidence_test, catalog, events, **timing, span=(2000, 2020)
        ),
        "match_events": partial(association.match_events, alerts, sources),
        "sky_test": partial(association.sky_test, alerts, sources),
        "compare_epochs": partial(vk.legacy.compare_epochs, catalog, epochs),
        "EpochComparison.plot": vk.legacy.compare_epochs(catalog, epochs).plot,
    }


@pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
@pytest.mark.parametrize("name", dict(released("passed_on")))
def test_keywords_that_are_passed_on_remain(name, calls):
    call, keywords = calls[name.partition(":")[2]], passed_on(name)
    call(**keywords | ({"resamples": 10} if "resamples" in keywords else {}))
    with pytest.raises((TypeError, vk.InputError), match="never_released"):
        call(never_released=None)  # or the first call would prove nothing
    plt.close("all")


@pytest.mark.parametrize(("verb", "flags"), released("flags"))
def test_flags_remain(verb, flags):
    assert set(flags) <= flags_of(verb)
