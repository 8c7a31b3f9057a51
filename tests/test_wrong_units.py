"""Every public argument that takes a number, a time or a Quantity refuses a wrong unit."""

import dataclasses
import inspect
import re

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import Table
from helpers import ACCELERATION, CORE, SPEED

import vlbikin as vk

MODULES = (vk, vk.association, vk.datasets, vk.io, vk.legacy, vk.plot)
NUMERIC = re.compile(r"\b(Quantity|float|int|Any)\b")
#: Their annotations look numeric, but they take names, tables, files or other objects.
NO_NUMBERS = {
    *("axes", "catalog", "columns", "core", "core_at", "cosmology", "data", "events", "exclude"),
    *("feature", "features", "fits", "highlight", "into", "labels", "light_curve", "light_curves"),
    *("log", "meta", "other", "sheet", "source", "sources", "units", "where"),
    *("bounds", "guess"),
}
#: A light curve may count photons, energy or anything else.
ANY_UNIT = {("LightCurve", "flux"), ("LightCurve", "upper_limit")}
YEARS = 2010.0 + np.arange(5)


def is_result(item):
    """Results are not built by users; options are."""
    holds_fields = dataclasses.is_dataclass(item) or issubclass(item, tuple)
    return (holds_fields and not item.__name__.endswith(("Options", "Estimator"))) or (
        item is vk.Identification
    )


def public_callables():
    for module in MODULES:
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                yield None, name, item
            elif inspect.isclass(item) and not issubclass(item, BaseException):
                if inspect.isabstract(item):
                    continue
                if not is_result(item):
                    yield None, name, item
                for key, method in inspect.getmembers(item, inspect.isroutine):
                    own = (getattr(method, "__module__", None) or "").startswith("vlbikin")
                    if own and not key.startswith("_"):
                        yield item, key, method


def numeric_arguments():
    for owner, name, function in dict.fromkeys(public_callables()):
        for key, parameter in inspect.signature(function).parameters.items():
            numeric = NUMERIC.search(str(parameter.annotation)) and key not in NO_NUMBERS
            # A model's formula takes plain arrays by design.
            if (name, key) in ANY_UNIT or name == "evaluate" or (key == "ax" and "plot" in name):
                continue
            if numeric and parameter.kind is not parameter.VAR_KEYWORD:
                title = ".".join([owner.__name__, name] if owner else [name])
                yield pytest.param(owner, name, function, key, id=f"{title}-{key}")


@pytest.fixture(scope="module")
def good(survey, tmp_path_factory):
    """Right values by the name of an argument, and objects by their class."""
    components = vk.ComponentCollection(survey.components["SIM-001"], meta={"frequency_ghz": 15})
    sources = Table({"source": ["SIM-001"], "ra": [10] * u.deg, "dec": [5] * u.deg})
    catalog = vk.EjectionCatalog.from_components(components, CORE, draws=20, sources=sources)
    knot = components["SIM-001", 1]
    times = np.linspace(1995, 2025, 200)
    curve = vk.association.LightCurve(times, (2 + np.sin(times)) * u.Jy)
    events = Table({"year": [2005.0], "ra": [10] * u.deg, "dec": [5] * u.deg})
    events["radius"], events["energy"] = [1] * u.deg, [100] * u.TeV
    rows = [(t, 0.0, y, f) for t in YEARS for y, f in ((0.0, 1.0), (t - 2009, 0.1))]
    unlabelled = Table(rows=rows, names=["year", "x (mas)", "y (mas)", "flux (Jy)"])
    model = tmp_path_factory.mktemp("models") / "one.mod"
    model.write_text("1.0 0 0\n0.1 1 30\n")
    values = {
        **dict.fromkeys(("x0", "y0", "radius", "sigma_c", "distance", "at"), 1 * u.mas),
        **dict.fromkeys(("vx", "vy", "speed"), 1 * SPEED),
        **dict.fromkeys(("ax", "ay", "a_parallel", "a_perpendicular"), 0.1 * ACCELERATION),
        **dict.fromkeys(("x", "y", "separation", "size"), (YEARS - 2009) * u.mas),
        **dict.fromkeys(("epochs", "times"), YEARS),
        **dict.fromkeys(("t_mid", "start"), 2010.0),
        "stop": 2012.0,
        "flux": np.ones(5) * u.Jy,
        "direction": 30 * u.deg,
        "window": 1 * u.yr,
        "sigma_size": 0.1 * u.mas,
        "source": "SIM-001",
        "feature": 1,
        "row_a": 1,
        "row_b": 3,
        "same": True,
        "recipe": "beam",
        "labels": {1: "A"},
        "files": [model],
        "data": unlabelled,
        "events": events,
        "sources": sources,
        "components": components,
        "component": knot,
        "features": components,
        "trajectory": knot.trajectory,
        "core_model": CORE,
        "catalog": catalog,
        "speeds": vk.kinematics(components, draws=20),
        "light_curve": curve,
        "light_curves": {"SIM-001": curve},
        "calibration": vk.calibrate_core(survey.components, resamples=10),
    }
    ends = {name: values[name] for name in ("t_mid", "x0", "y0", "vx", "vy")}
    objects = (
        *(components, catalog, knot, curve, CORE, CORE.to_fixed_radius()),
        *(knot.ejection(CORE, draws=20), vk.identify(unlabelled), vk.LinearTrajectory(**ends)),
        vk.AcceleratedTrajectory(**ends, ax=values["ax"], ay=values["ay"]),
        vk.PiecewiseTrajectory(**ends),
        vk.legacy.compare_epochs(catalog, vk.legacy.MojaveEstimator().table(components)),
    )
    return values | {type(item): item for item in objects}


def companions(name, key, parameters, good):
    """Return the optional arguments without which a call would not look at this one."""
    given = {"coverage": (2000, 2020)} if name == "coincidence_test" else {}
    if name == "Component":
        wanted = ["separation"] if key.startswith("separation") else ["x", "y"]
        given = {k: good[k] for k in (*wanted, "flux", "size")}
    if name == "read_difmap":
        given = {"epochs": [2010.0], "labels": ["core A"]}
    if key.endswith("_err") and name != "LightCurve":
        present = given or parameters
        given |= {f"{k}_err": 0.1 * good[k] for k in present if f"{k}_err" in parameters}
    return given


@pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
@pytest.mark.parametrize(("owner", "name", "function", "key"), list(numeric_arguments()))
def test_kilograms_are_refused(good, owner, name, function, key):
    if owner and not inspect.ismethod(function):
        function = getattr(good[owner], name)
    parameters = inspect.signature(function).parameters
    needed = [k for k, p in parameters.items() if p.default is p.empty and "*" not in str(p)]
    given = {k: good[k] for k in needed} | companions(name, key, parameters, good)
    messages = []
    for wrong in (1 * u.kg, (1 * u.kg, 2 * u.kg), YEARS * u.kg):  # one has the right shape
        try:
            with pytest.raises((u.UnitsError, vk.InputError, TypeError)) as refusal:
                function(**given | {key: wrong})
        finally:
            plt.close("all")
        if refusal.errisinstance(u.UnitsError) or "kg" in str(refusal.value):
            return
        messages.append(str(refusal.value))
    pytest.fail(f"it is not the unit that is refused: {messages}")
