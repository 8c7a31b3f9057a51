"""With no flag, each verb gives what the library gives with no option."""

import inspect

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from helpers import CORE

import vlbikin as vk
from vlbikin import association
from vlbikin.cli.parser import VERBS, build_parser

FITTING = [vk.read_components, vk.FitOptions]
#: The arguments that a verb needs, and the functions to which it hands its flags.
LIBRARY = {
    "inspect a": [vk.read_components],
    "identify a": [vk.identify, vk.Identification.doubtful, vk.read_components],
    "review a": [vk.identify, vk.read_components],
    "kinematics a": [vk.kinematics, *FITTING],
    "catalog a": [vk.EjectionCatalog.from_components, vk.calibrate_core, *FITTING],
    "calibrate a": [vk.calibrate_core, vk.calibrate_bending, *FITTING],
    "hindcast a": [vk.hindcast, *FITTING],
    "associate a --events b": [
        association.coincidence_test,
        association.stack_light_curves,
        association.sky_test,
        vk.EjectionCatalog.select,
    ],
    "reproduce a -o b": [vk.calibrate_core, vk.read_components],
}


@pytest.mark.parametrize("verb", VERBS)
def test_a_flag_has_the_default_of_its_argument(verb):
    (command,) = (command for command in LIBRARY if command.split()[0] == verb)
    flags = vars(build_parser([verb]).parse_args(command.split()))
    shared = [
        (name, parameter.default)
        for function in LIBRARY[command]
        for name, parameter in inspect.signature(function).parameters.items()
        if name in flags and parameter.default is not parameter.empty
    ]
    assert shared
    # A flag that is None is not passed on. The next tests have the defaults that hide behind None.
    differing = {name for name, default in shared if flags[name] not in (None, default)}
    assert differing <= {"span", "near"}


@pytest.mark.usefixtures("advice_in_flags")
def test_associate_gives_the_p_values_of_the_library(run, catalog):
    catalog = catalog.select(source="SIM-002", motion="outward")
    catalog.write("knots.ecsv")
    times = np.linspace(2000, 2020, 23)
    Table({"year": times}).write("times.csv")
    curve = vk.datasets.simulate_light_curve(2000, 2020)
    Table({"mjd": curve.times.utc.mjd, "flux": curve.flux.value}).write("curve.csv")
    near = association.coincidence_test(catalog, "times.csv", window=0.25 * u.yr)
    assert near.summary() in run("associate", "knots.ecsv", "--events", "times.csv")[1]
    stack = association.stack_light_curves(catalog, association.LightCurve.read("curve.csv"))
    command = "associate", "knots.ecsv", "--light-curve", "curve.csv", "--stack"
    assert stack.summary() in run(*command)[1]
    assert stack.summary() not in run(*command, "--span", "observed")[1]


def test_hindcast_gives_the_scores_of_the_library(run, survey):
    result = vk.hindcast(survey.components, resamples=10)
    assert result.summary() in run("hindcast", "--example", "--resamples", 10)[1]


def test_the_epochs_are_those_of_the_library(run, survey):
    components = survey.components["SIM-001"]
    for verb, table in (
        ("catalog", vk.EjectionCatalog.from_components(components, CORE).table),
        ("kinematics", vk.kinematics(components, CORE)),
    ):
        run(verb, "--example", "--select", "SIM-001", "-o", f"{verb}.ecsv")
        written = Table.read(f"{verb}.ecsv")
        for name in ("p_ej", "t_ej_lo"):
            np.testing.assert_array_equal(np.asarray(written[name]), np.asarray(table[name]))
