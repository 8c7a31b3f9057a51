"""Every number in every table has a unit that a reader can find, in every format."""

import csv
import inspect
import re

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time
from helpers import CORE

import vlbikin as vk
from vlbikin.association.findings import Findings, Settings
from vlbikin.component.paper_table import paper_table

#: The columns of floats that are pure numbers: probabilities, ratios, indices and statistics.
PURE = re.compile(
    r"(\w*(probability|ratio|slope)(_any)?|core_pvalue\w*|p_(ej|core|single)|(corr|coverage|fraction)_\w+"
    r"|beta_app(_max|_median)?|delta_(var|crit)|lorentz_factor|redshift|reduced_chi2|n_eff|dof"
    r"|empirical_(width|late_width|dof)"
    r"|weight|cut|loss|late|rank|significance|statistic|expected|stack|null)(_err|_lo|_hi)?"
)
FORMATS = ("ecsv", "plain.ecsv", "vot", "fits", "csv", "mrt", "tex")
pytestmark = pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
BEAM = {"beam": (1.1 * u.mas, 0.5 * u.mas, 0 * u.deg), "noise": 0.2 * u.mJy}


@pytest.fixture(scope="module")
def tables(survey, catalog, tmp_path_factory):
    """Return every table, by the public name that gives it."""
    few = survey.components.select(source=survey.components.sources[:2])
    few.meta["frequency_ghz"] = 15.0
    jet, z = few["SIM-001"].with_errors("beam", **BEAM), {"redshift": 0.5}
    small = catalog.select(source=few.sources)
    ejection = small.ejection("SIM-001", 5)
    sky = QTable({"source": few.sources, "ra": [10, 50] * u.deg, "dec": [5, 5] * u.deg})
    sky["z"] = 0.5
    alerts = QTable({"mjd": [55000, 56000], "ra": sky["ra"], "dec": sky["dec"]})
    alerts["radius"], alerts["signalness"], alerts["energy"] = 1 * u.deg, 0.5, 100 * u.TeV
    curve = vk.datasets.simulate_light_curve(2000, 2020, flares=[2005, 2012])
    curve = vk.association.LightCurve(
        curve.times, curve.flux * u.Jy, flux_err=curve.flux_err * u.Jy
    )
    own, null = small.select(source="SIM-001"), {"shifts": 99}
    window = {"window": 2 * u.yr}
    timing = vk.association.coincidence_test(
        own, [2005, 2010], coverage=[1990, 2020], **window, **null
    )
    stack = vk.association.stack_light_curves(own, curve, **null)
    core = vk.calibrate_core(survey.components, resamples=10)
    bending = vk.calibrate_bending(survey.components, resamples=10)
    hindcast = vk.hindcast(survey.components, hidden=[0.5], draws=100, resamples=10)
    rows = survey.table[survey.table["source"] == "SIM-001"]
    found = vk.identify(rows[[name for name in rows.colnames if name != "feature"]])
    earlier = vk.legacy.MojaveEstimator().table(few)
    comparison = vk.legacy.compare_epochs(small, earlier)
    log = Table({"date": ["2012-02-06"], "bmaj (mas)": [1.0], "noise (mJy)": [0.2]})
    jet.write(path := tmp_path_factory.mktemp("units") / "saved.ecsv")
    speeds = vk.kinematics(jet, errors="empirical", **z)
    findings = Findings(own, Settings([2] * u.yr, [0] * u.yr, None, "observed", True, 99, 0))
    findings.test_stack({"SIM-001": curve})
    return {
        "an empirical catalogue": vk.EjectionCatalog.from_components(
            found.components, CORE, errors="empirical", draws=100, sources=sky
        ).table,
        "saved components": QTable.read(path),
        "associate --stack": findings.table(),
        "the table of components": paper_table(jet, latex=False),
        **parts(core, "sample", "bootstrap"),
        **parts(bending, "sample", "bootstrap"),
        **parts(hindcast, "table", "cases"),
        **parts(found, "table", "cores", "tracks", "doubtful", "questions"),
        **parts(ejection, "draws", "summary"),
        **parts(small, "table"),
        **parts(catalog, "rejected"),
        **parts(timing, "overlaps", "trials"),
        **parts(stack, "overlaps"),
        **parts(comparison, "table", "unmatched"),
        **parts(survey, "table", "truth"),
        **parts(vk.core_wander(survey.components), "shifts"),
        **parts(vk.core_size(Table({"source": ["A", "B"], "minor (mas)": [0.07, 0.09]})), "table"),
        "ComponentCollection.outliers": jet.outliers(sigma=0),
        "LegacyEstimator.table": earlier,
        "brightness_temperatures": vk.brightness_temperatures(jet, **z),
        "coincidence_probabilities": vk.association.coincidence_probabilities(
            own, [2005], **window
        ),
        "crossing_times": vk.crossing_times(jet, 2 * u.mas, draws=100),
        "doppler_factors": vk.doppler_factors(jet, **z),
        "find_flares": vk.association.find_flares(curve),
        "jet_direction": vk.jet_direction(jet),
        "jet_shape": vk.jet_shape(jet),
        "kinematics": speeds,
        "kinematics, in MJD": vk.kinematics(jet, distance=2 * u.kpc, time_format="mjd"),
        "kinematics, in UT": vk.kinematics(jet, time_format="ut"),
        "match_events": vk.association.match_events(alerts, sky),
        "physical_quantities": vk.physical_quantities(own, **z),
        "read_observing_log": vk.io.read_observing_log(log),
        "rates_by_source": vk.association.rates_by_source(small),
        "ComponentCollection.table": jet.table,
        "Component.table": jet["SIM-001", 5].table,
        "read_sources": vk.io.read_sources(sky),
        "scan_truncation": vk.scan_truncation(survey.components, cuts=[0.9], resamples=10),
        "source_kinematics": vk.source_kinematics(speeds),
        "trajectory_table": vk.io.trajectory_table(jet),
    }


def parts(result, *names):
    found = {f"{type(result).__name__}.{name}": getattr(result, name) for name in names}
    return {name: part() if callable(part) else part for name, part in found.items()}


def promised_tables():
    """Return the public names whose annotation says that they give a table."""
    modules = [vk, *(getattr(vk, name) for name in ("io", "association", "legacy", "datasets"))]
    kinds = {}
    for item in (getattr(module, name) for module in modules for name in module.__all__):
        if inspect.isfunction(item):
            kinds[item.__name__] = item.__annotations__.get("return")
        elif inspect.isclass(item):
            for name, member in vars(item).items():
                function = getattr(member, "fget", getattr(member, "func", member))
                if inspect.isfunction(function):
                    kinds[f"{item.__name__}.{name}"] = function.__annotations__.get("return")
            kinds |= {f"{item.__name__}.{k}": v for k, v in inspect.get_annotations(item).items()}
    return {name for name, kind in kinds.items() if "Table" in str(kind) and "._" not in name}


def units_stated(path):
    """Return the unit of each column in turn, as someone without vlbikin finds it."""
    if path.suffix == ".csv":
        first = next(csv.DictReader(path.read_text().splitlines()))
        listed = dict(
            part.split(": ") for part in first.get("column_units", "").split("; ") if part
        )
        return [u.Unit(listed.get(name, "")) for name in first]
    options = {".mrt": {"format": "ascii.mrt"}, ".fits": {"hdu": 1}}.get(path.suffix, {})
    table = Table.read(path, **options)
    return [
        u.yr if isinstance(column, Time) else u.Unit(str(column.unit or ""))
        for column in table.itercols()
    ]


def latex_units(path):
    """Return the printed unit of each column, by the name in the file's comments."""
    text = path.read_text()
    names = re.findall(r"^% (\S+): ", text, re.MULTILINE)
    heads = {}
    for panel in re.findall(r"\\hline\\hline\n(.*?)\\hline", text, re.DOTALL):
        rows = [line.removesuffix(r" \\").split(" & ") for line in panel.splitlines()]
        below = rows[1] if rows[1:] else [""] * len(rows[0])
        heads |= dict.fromkeys(zip(rows[0], below, strict=True))  # each panel repeats the names
    return {name: unit for name, (_, unit) in zip(names, heads, strict=True)}


def test_the_walk_takes_in_every_table(tables):
    assert len(promised_tables()) > 30
    assert promised_tables() <= set(tables), "add the new table to the fixture"


@pytest.mark.filterwarnings("ignore:.*Jy/beam.* did not parse")  # VizieR has it, astropy not
def test_every_number_has_a_unit_in_every_format(tables, tmp_path):
    for title, table in tables.items():
        units = {
            name: u.yr if isinstance(column, Time) else getattr(column, "unit", None) or u.one
            for name, column in table.columns.items()
        }
        for name in (name for name, unit in units.items() if unit == u.one):
            assert table[name].dtype.kind != "f" or PURE.fullmatch(name), (title, name)
        for extension in FORMATS if len(table) else ():
            path = tmp_path / f"table.{extension}"
            options = {"plain": "plain" in extension, "columns": "all"}
            vk.io.write_table(table[:2], path, overwrite=True, **options)
            if extension != "tex":
                assert units_stated(path)[: len(units)] == list(units.values()), (title, extension)
                continue
            printed = latex_units(path)
            for name, unit in units.items():
                cell = printed.get(name, printed.get(name.rpartition("_")[0]))  # or its value's
                if unit != u.one:
                    as_mjd = cell == "(MJD)" and unit == u.day
                    assert as_mjd or cell == f"({unit:latex_inline})", (title, name)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("knot,epoch,x (mas),y (uas),x_err,y_err", "B,{t},2,3000,0.1,100"),
        ("knot,epoch,x (mas),y (uas)", "B,{t},2±0.1,3000±100"),
        ("knot,epoch,x (mas),y (mas),r (uas),pa (deg),r_err,pa_err", "B,{t},2,0,2000,90,100,2.865"),
        ("epoch,C1_x (mas),C1_y (mas),C2_x (uas),C2_y (uas)", "{t},2±0.1,3±0.1,900±100,800±100"),
    ],
)
def test_an_error_with_no_unit_has_that_of_its_own_value(header, row, read):
    for knot in read([header, *(row.format(t=t) for t in (2010.2, 2011.4))]):
        errors = [*knot.x_err.to_value(u.mas), *knot.y_err.to_value(u.mas)]
        assert errors == pytest.approx([0.1] * 4, rel=1e-3)


@pytest.mark.parametrize("name", ["size_ul", "size_upper_limit"])
def test_a_column_that_marks_sizes_as_limits(name, read):
    header = f"knot,epoch,x (mas),y (mas),size (mas),{name}"
    (knot,) = read([header, "B,2010.2,1,0,0.1,yes", "B,2011.4,2,0,0.3,no"])
    assert np.isnan(knot.size).tolist() == [True, False]
