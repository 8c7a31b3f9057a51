"""Catalogues of someone's published epochs."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time
from helpers import CORE, assert_same_table, catalog_of, straight_knot

import vlbikin as vk

DAY = 1 / 365.25
TABLE = "source,knot,T0,T0_lo,T0_hi\nA,K1,2010.5,0.1,0.3\nA,K2,2012.0,0.5,0.5\nB,K1,2011.0,2,1\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "epochs.csv").write_text(text, encoding="utf-8")
        return vk.EjectionCatalog.read(tmp_path / "epochs.csv", **options)

    return read


@pytest.mark.parametrize(
    ("text", "below", "above"),
    [
        ("knot,T0,err\nK1,2010.5,0.1\n", 0.1, 0.1),
        ("knot,T0\nK1,2010.5 ± 0.1\n", 0.1, 0.1),
        ("knot,T0\nK1,$2010.5^{+0.3}_{-0.1}$\n", 0.1, 0.3),
        ("knot,T0\nK1,$2010.5_{-0.1}^{+0.3}$\n", 0.1, 0.3),
        ("knot,T0,E_T0,e_T0\nK1,2010.5,0.3,0.1\n", 0.1, 0.3),
        ("knot,T0,+err,-err\nK1,2010.5,+0.3,-0.1\n", 0.1, 0.3),
        ("knot,T0,T0_err-,T0_err+\nK1,2010.5,0.1,0.3\n", 0.1, 0.3),
        ("knot,t_ej,err_minus,err_plus\nK1,2010.5,0.1,0.3\n", 0.1, 0.3),
        ("knot,T0,T0_err (d)\nK1,2010.5,20\n", 20 * DAY, 20 * DAY),
        ("knot,T0,MJD,MJD_err\nK1,2010.5,55379.5,20\n", 20 * DAY, 20 * DAY),
        ("knot,T0 (MJD),LOWER (D),UPPER (D)\nK1,55379.5,10,30\n", 10 * DAY, 30 * DAY),
        ("knot,mu,err,T0,err\nK1,0.5,0.02,2010.5,0.1\n", 0.1, 0.1),
    ],
)
def test_the_ways_to_state_an_epoch(read, text, below, above):
    (row,) = read(text, source="A").table
    assert (row["source"], row["feature"]) == ("A", "K1")
    assert row["t_ej"].jyear == pytest.approx(Time("2010-07-02 12:00").jyear, abs=1e-5)
    found = [row[f"t_ej_{end}"].to_value(u.yr) for end in ("lo", "hi", "err")]
    assert found == pytest.approx([below, above, (below + above) / 2])


def test_errors_of_an_mjd_are_days(read):
    with pytest.warns(vk.VlbikinWarning, match="taken to be in days"):
        catalog = read("knot,T0,err\nK1,55379.5,20\n")
    assert catalog["t_ej_err"].to_value(u.day) == pytest.approx([20])


def test_the_error_of_another_column_is_not_taken(read):
    with pytest.warns(vk.VlbikinWarning, match="1 epoch.s. lack an error"):
        catalog = read("knot,T0,mu,err\nK1,2010.5,0.5,0.02\n")
    assert catalog["t_ej_err"].mask.all()
    assert np.ptp(catalog.draws().t_ej.jyear) == 0


def test_a_row_without_an_epoch_is_rejected(read):
    catalog = read("knot,T0,err\nK1,2010.5,0.1\nA1,--,--\n")
    assert catalog.rejected["feature", "reason"].as_array().tolist() == [
        ("A1", "no published epoch")
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("knot,T0,T0_lo,T0_hi\nK1,2010.5,2010.4,2010.8\n", "ends of intervals"),
        ("knot,T0,T0_lo\nK1,2010.5,0.1\n", "no column for 't_ej_err_hi'"),
        ("knot,T0,err\nK1,2010.5,-0.1\n", "line 2.*negative"),
        ("knot,T0,err\nK1,2010.5,inf\n", "line 2"),
        ("knot,T0,err\nK1,2010.5,0.1\nK1,2011.5,0.1\n", "line 3"),
        ("knot,speed\nK1,0.5\n", "no column for 't_ej'"),
    ],
)
def test_bad_tables_are_refused(read, text, message):
    with pytest.raises(vk.InputError, match=message):
        read(text)


def test_draws_have_the_published_median_and_interval(read):
    catalog = read(TABLE)
    t = catalog.draws().t_ej.jyear
    low, median, high = np.percentile(t, [15.87, 50, 84.13], axis=1)
    np.testing.assert_allclose(median, catalog["t_ej"].jyear, atol=1e-3)
    np.testing.assert_allclose(median - low, [0.1, 0.5, 2], rtol=0.01)
    np.testing.assert_allclose(high - median, [0.3, 0.5, 1], rtol=0.01)
    assert abs(np.corrcoef(t)[0, 1]) < 0.05


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv", "mrt"])
def test_it_selects_writes_and_reads_back(read, extension, tmp_path):
    sources = QTable({"source": ["A"], "ra": [1] * u.deg, "dec": [2] * u.deg, "z": [0.3]})
    whole = read(TABLE)
    catalog = (whole[:1] + whole[1:]).select(max_error=1 * u.yr).with_sources(sources)
    assert (len(catalog), catalog.n_eff, len(catalog.rejected)) == (2, 2, 1)
    catalog.write(tmp_path / f"a.{extension}")
    stored = vk.EjectionCatalog.read(tmp_path / f"a.{extension}")
    assert_same_table(stored.table, catalog.table, 0.005, whole.table.colnames)
    if extension not in ("csv", "mrt"):
        assert_same_table(stored.rejected, catalog.rejected)
        assert_same_table(stored.table, catalog.table)


def test_it_prints(read, tmp_path):
    catalog = read(TABLE)
    assert "Published epochs: 3" in catalog.summary()
    assert "3 published epochs" in repr(catalog)
    assert "K2" in catalog._repr_html_()
    catalog.write(tmp_path / "a.tex")
    assert "2010.50^{+0.30}_{-0.10}" in (tmp_path / "a.tex").read_text()


@pytest.mark.parametrize(
    "use",
    [
        lambda catalog: catalog["A", "K1"],
        list,
        lambda catalog: catalog.core_model,
        lambda catalog: catalog.with_core_model(CORE),
        lambda catalog: catalog.select(well_dated=True),
        lambda catalog: catalog.select(min_probability=0.5),
        lambda catalog: catalog.select(motion="outward"),
        lambda catalog: catalog + catalog_of(straight_knot()),
        lambda catalog: catalog_of(straight_knot()) + catalog,
        lambda catalog: vk.physical_quantities(catalog, redshift={"A": 1}),
        lambda catalog: vk.legacy.compare_epochs(catalog, catalog.table),
    ],
)
def test_what_needs_tracks_says_so(read, use):
    with pytest.raises(vk.InputError, match="published"):
        use(read(TABLE))


def test_a_table_in_memory_and_the_options():
    table = Table({"Name": ["K1"], "born": [2010.5], "give or take": [0.2]})
    columns = {"feature": "Name", "t_ej": "born", "t_ej_err": "give or take"}
    assert vk.EjectionCatalog.read(table, columns=columns)["t_ej_hi"].value.tolist() == [0.2]


def test_vlbikins_own_files_are_told_from_published_ones(tmp_path):
    for name in ("a.csv", "a.ecsv"):
        catalog_of(straight_knot()).write(tmp_path / name)
    with pytest.warns(vk.VlbikinWarning, match="only the epochs and their errors"):
        assert vk.EjectionCatalog.read(tmp_path / "a.csv").meta["errors"] == "published"
    with pytest.raises(vk.InputError, match="source= applies to a table of published epochs"):
        vk.EjectionCatalog.read(tmp_path / "a.ecsv", source="A")
