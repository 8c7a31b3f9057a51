"""The columns that a file holds, their rounding, and the caveats that reach print."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from helpers import CORE, catalog_of, knot, straight_knot

import vlbikin as vk


def opened(path):
    options = {".mrt": {"format": "ascii.mrt"}, ".fits": {"hdu": 1}}
    return Table.read(path, **options.get(path.suffix, {}))


def printed(path):
    """Return what a reader sees: LaTeX without its comments, or the note of an MRT file."""
    text = path.read_text()
    if path.suffix == ".mrt":
        return " ".join(text[text.index("Note (1)") : text.index("Characters outside")].split())
    return " ".join(line for line in text.splitlines() if not line.startswith("%"))


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv", "mrt"])
def test_every_format_takes_columns(catalog, extension, tmp_path):
    catalog.write(tmp_path / f"a.{extension}", columns=["feature", "t_ej", "speed"])
    vk.io.write_table(
        catalog.table, tmp_path / f"b.{extension}", columns=["feature", "t_ej", "speed"]
    )
    beside = {"time_system", "column_units", "feature_class", "flags"}
    for name in "ab":
        names = [n for n in opened(tmp_path / f"{name}.{extension}").colnames if n not in beside]
        assert names == ["feature", "t_ej", "t_ej_lo", "t_ej_hi", "speed", "speed_err"]


def test_mrt_is_rounded_by_the_smallest_error(tmp_path):
    table = Table({"speed": [0.512345, 12.98765], "speed_err": [0.02149, 1.2345], "n": [1, 2]})
    table.meta["paper_columns"] = ["speed"]
    vk.io.write_table(table, tmp_path / "a.mrt")
    assert (tmp_path / "a.mrt").read_text().splitlines()[-2:] == [" 0.512 0.021", "12.988 1.234"]
    vk.io.write_table(table, tmp_path / "b.mrt", columns="all")
    assert opened(tmp_path / "b.mrt").as_array().tolist() == table.as_array().tolist()


def assert_same_as_printed(again, catalog):
    """Epochs are printed to the second digit of their errors, and P_ej to two decimals."""
    error = catalog["t_ej_err"].value
    assert np.all(np.abs(again["t_ej"].jyear - catalog["t_ej"].jyear) < 0.005 * error)
    assert again["t_ej_err"].value == pytest.approx(error, rel=0.005)
    assert again["p_ej"].data == pytest.approx(catalog["p_ej"].data, abs=0.002)


@pytest.mark.parametrize("errors", ["independent", "posterior"])
def test_a_catalogues_mrt_is_brief_and_still_a_table_of_fits(survey, errors, tmp_path):
    jet = survey.components.select(source=survey.components.sources[:5])
    precise = catalog_of(jet, draws=1000, errors=errors).select(well_dated=True)
    precise.write(tmp_path / "a.mrt")
    assert len(opened(tmp_path / "a.mrt").colnames) < len(precise.table.colnames) * 0.6
    again = catalog_of(vk.read_components(tmp_path / "a.mrt"), draws=1000, errors=errors)
    assert_same_as_printed(again, precise)


def test_rounded_position_errors_weight_a_fit_as_before(tmp_path):
    rng = np.random.default_rng(0)
    r, errors = 1 + 0.3 * np.arange(8), rng.uniform(0.01, 0.02, 8) * u.mas
    x, y = r + rng.normal(0, 0.05, (2, 8))
    knots = vk.ComponentCollection([knot(2000 + r, x, y, x_err=errors, y_err=errors)])
    knots.write(tmp_path / "a.mrt")
    with pytest.warns(vk.VlbikinWarning, match="do not explain the scatter"):
        catalogs = catalog_of(vk.read_components(tmp_path / "a.mrt")), catalog_of(knots)
    assert_same_as_printed(*catalogs)


def test_rounding_keeps_the_times_of_a_track_of_hours(tmp_path):
    r = 1 + 0.3 * np.arange(8) + np.resize([0.02, -0.02], 8)
    catalog = catalog_of(knot(2015.47153 + 2e-5 * np.arange(8), r, 2 * r))
    catalog.write(tmp_path / "a.mrt")
    again = catalog_of(vk.read_components(tmp_path / "a.mrt"))
    assert abs(again["t_ej"].jyear - catalog["t_ej"].jyear) < 0.1 * catalog["t_ej_err"].value


def test_the_header_of_an_mrt_file_keeps_within_80_characters(survey, tmp_path):
    catalog = catalog_of(survey.components["SIM-001"], errors="empirical")
    catalog.meta["input_sha256"] = "f" * 64
    catalog.table["a_long_label_of_the_users_own"] = 1.0 * u.mas / u.yr**2
    catalog.write(tmp_path / "a.mrt", columns="all")
    header = (tmp_path / "a.mrt").read_text().splitlines()[: -len(catalog)]
    assert max(map(len, header)) == 80
    assert opened(tmp_path / "a.mrt").colnames == catalog.table.colnames


@pytest.mark.parametrize("name", ["a.tex", "a.mrt"])
def test_print_names_the_core(name, tmp_path):
    path = tmp_path / name
    knots = vk.ComponentCollection([straight_knot()], meta={"frequency_ghz": 43.0})
    with pytest.warns(vk.VlbikinWarning, match="15 GHz only"):
        vk.io.write_table(vk.kinematics(knots), path)
    assert "0.16 mas, the MOJAVE 15 GHz value; these data are at 43 GHz" in printed(path)
    catalog = vk.EjectionCatalog.from_components(knots, vk.RayleighCore(0.05 * u.mas))
    catalog.write(path, overwrite=True)
    assert "a Rayleigh core of scale 0.05 mas." in printed(path)


def test_print_doubts_a_temperature_that_no_resolution_limit_vouches_for(tmp_path):
    bright = knot([2010, 2011], [0, 0], [1, 2], flux=[1, 1] * u.Jy, size=[0.02, 0.2] * u.mas)
    knots = vk.ComponentCollection([bright], meta={"frequency_ghz": 15.0})
    table = vk.brightness_temperatures(knots)
    assert table["flags"].tolist() == ["may be unresolved", "none"]
    vk.io.write_table(table, tmp_path / "a.tex")
    knots.write(tmp_path / "b.tex")
    assert all("May be unresolved: " in printed(tmp_path / name) for name in ("a.tex", "b.tex"))
    checked = knots.with_beam(0.5 * u.mas, noise=0.1 * u.mJy)
    assert vk.brightness_temperatures(checked)["flags"].tolist() == ["none"] * 2


def test_warnings_on_a_result_reach_print(tmp_path):
    fluxes = {"flux": np.full(8, 0.1) * u.Jy, "size": np.full(8, 0.2) * u.mas}
    knots = [straight_knot(feature=n, noise=0.02, **fluxes) for n in "AB"]
    knots = vk.ComponentCollection(knots, meta={"frequency_ghz": 15.0})
    with pytest.warns(vk.VlbikinWarning):  # noqa: PT031
        knots.with_errors("brightness").write(tmp_path / "a.tex")
        vk.io.write_table(vk.crossing_times(knots, "A"), tmp_path / "b.tex")
    assert "was made for the VLBA at 43 GHz" in printed(tmp_path / "a.tex")
    assert "feature A is not stationary" in printed(tmp_path / "b.tex")


@pytest.mark.parametrize("model", ["auto", "linear"])
@pytest.mark.parametrize(("bend", "flagged"), [(0, False), (0.04, True)])
def test_an_epoch_that_depends_on_the_model_is_flagged(model, bend, flagged, tmp_path):
    dt = np.linspace(1, 6, 15)
    x, y = np.random.default_rng(0).normal(0, 0.01, (2, 15))
    knots = vk.ComponentCollection([knot(2005 + dt, x, 0.3 * dt + bend * dt**2 + y)])
    knots = knots.with_options(model=model)
    catalog = catalog_of(knots)
    catalog.write(tmp_path / "a.tex")
    assert ("Model dependent: " in printed(tmp_path / "a.tex")) is flagged
    for flags in (knots[0].ejection(CORE).flags, vk.kinematics(knots)["flags"][0]):
        assert flags == catalog["flags"][0] == ("model dependent" if flagged else "none")


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_astropy_opens_a_catalogue_with_its_times(catalog, extension, tmp_path):
    catalog.write(tmp_path / f"a.{extension}", plain=True)
    table = QTable.read(tmp_path / f"a.{extension}", format="vlbikin.catalog")
    assert table["t_ej"].jyear.tolist() == catalog["t_ej"].jyear.tolist()
    assert u.allclose(table["speed"], catalog["speed"])
