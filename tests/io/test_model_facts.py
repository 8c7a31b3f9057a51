"""What a model states beside its positions: shapes, spectra, errors, the beam and the noise."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from helpers import data_file

import vlbikin as vk
from vlbikin.component.internal import record_of

CASES = Path(__file__).parents[1] / "data" / "models"
MAS = u.mas.to(u.deg)
BEAM = {"BMAJ": 0.9 * MAS, "BMIN": 0.4 * MAS, "BPA": -12.0, "NOISE": 2e-4}


def cc_table(knot_x, version=1, gaussians=True):
    table = Table({"FLUX": [1.0, 0.2], "DELTAX": [0, knot_x * MAS], "DELTAY": [0.0, 0.0]})
    if gaussians:
        table["MAJOR AX"] = table["MINOR AX"] = [0.1 * MAS, 0.3 * MAS]
    hdu = fits.table_to_hdu(table)
    hdu.name, hdu.ver = "AIPS CC", version
    return hdu


def write_map(path, *tables, year=2010, history=None, **cards):
    primary = fits.PrimaryHDU()
    primary.header.update({"OBJECT": "S", "DATE-OBS": f"{year}-01-01", **cards})
    for line in history or []:
        primary.header.add_history(line)
    fits.HDUList([primary, *tables]).writeto(path)
    return path


def knot_of(path):
    return vk.read_difmap([path], epochs=[2010.0], labels=["core K1"])["unnamed", "K1"]


def test_a_spheres_diameter_is_no_gaussians_width():
    with pytest.warns(vk.VlbikinWarning, match="5 sphere.s. stand for Gaussians"):
        components = vk.read_components(CASES / "sphere" / "list.csv")
    assert components["unnamed", "K1"].size[0].value == pytest.approx(0.36 / 1.8)
    assert components["unnamed", "core"].size[0].value == 0.05
    table = vk.doppler_factors(components, redshift=0.5)
    assert table["delta_var"][0] == pytest.approx(11.2 * 1.6 / 1.8, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "size", "note"), [(2, 0.2, "1 disk"), (4, np.nan, "rings or other shapes")]
)
def test_disks_and_rings(kind, size, note, tmp_path):
    (tmp_path / "a.mod").write_text(f"1 0 0\n0.2 1 90 0.32 1 0 {kind}\n")
    with pytest.warns(vk.VlbikinWarning, match=note):
        assert knot_of(tmp_path / "a.mod").size[0].value == pytest.approx(size, nan_ok=True)


def test_a_spectral_index_carries_the_flux_to_the_observed_frequency():
    listed = CASES / "spix" / "list.csv"
    for components in (vk.read_components(listed), vk.identify(listed).components):
        assert components["unnamed", "K1"].flux[0].value == pytest.approx(1.0, abs=1e-4)
        assert components["unnamed", "core"].flux[0].value == 2.0
    with pytest.warns(vk.VlbikinWarning, match="their fluxes hold at 15 GHz"):
        assert knot_of(CASES / "spix" / "e0.mod").flux[0].value == 2.09009


def test_difmaps_listing_has_errors():
    path = CASES / "fit_with_errors_2016-05-01.txt"
    with pytest.warns(vk.VlbikinWarning, match="the core is a guess"):
        row = vk.identify(path).table[1]
    names = "x_from_core", "y_from_core", "flux", "flux_err", "size", "size_err"
    assert [row[name] for name in names] == pytest.approx([0.6, -0.8, 0.3, 0.005, 0.3, 0.02])
    assert (row["source"], row["date"], row["frequency"]) == ("INV-1", "2016-05-01", 43)
    assert (row["input_x_err"], row["input_y_err"]) == (0.015, 0.025)
    knot = knot_of(path)  # the core's 0.002 mas is added in quadrature
    errors = [knot.x_err[0].value, knot.y_err[0].value]
    assert errors == pytest.approx(np.hypot([0.015, 0.025], 0.002))


def test_the_cores_error_is_added_once(tmp_path):
    text = (CASES / "fit_with_errors_2016-05-01.txt").read_text()
    text = text.replace("0.0000e+00 2.0e-06", "1.0000e-05 2.0e-06")  # off the map centre
    for i in range(3):
        (tmp_path / f"201{i}-05-01.txt").write_text(text.replace("6.0000e-04", f"6.{i}e-04"))
    first = vk.identify(tmp_path).table
    typed = first.copy()
    for name in ("x_from_core", "y_from_core"):
        typed[name] = MaskedColumn(first[name], mask=first["date"] == "2012-05-01")
    typed["x_err"][-2:] = first["input_x_err"][-2:]
    again = vk.identify(typed).table
    assert sorted(again.colnames) == sorted(first.colnames)
    for table in (first, again, vk.identify(tmp_path, labels=first).table):
        assert table["x_err"][1::2].value == pytest.approx(np.hypot(0.015, 0.002))


def test_a_bad_card_that_nothing_needs_does_no_harm():
    with pytest.warns(vk.VlbikinWarning, match="the core is a guess|CLEAN components"):
        assert len(vk.identify(CASES / "map_unquoted_card.fits").table) == 2


def beam_of(knot, row=0):
    major, minor, angle = (record_of(knot).values(name)[row] for name in ("bmaj", "bmin", "bpa"))
    return [major, minor, np.degrees(angle)]


@pytest.mark.parametrize("extension", ["csv", "ecsv"])
def test_each_maps_beam_and_noise_survive_the_labelled_table(extension, tmp_path):
    for i in range(3):
        cards = BEAM | {"BMAJ": (0.9 + i) * MAS, "NOISE": 2e-4 * (i + 1)}
        write_map(tmp_path / f"{i}.fits", cc_table(1 + 0.2 * i), year=2010 + i, **cards)
    found = vk.identify(tmp_path)
    found.write(path := tmp_path / f"knots.{extension}")
    for components in (found.components, vk.read_components(path), vk.identify(path).components):
        knot = components["S", "K1"]
        assert beam_of(knot, 2) == pytest.approx([2.9, 0.4, -12])
        assert record_of(knot).values("noise") == pytest.approx([2e-4, 4e-4, 6e-4])
    assert beam_of(knot_of(tmp_path / "0.fits")) == pytest.approx([0.9, 0.4, -12])


def test_a_lists_beam_wins_over_the_headers(tmp_path):
    write_map(tmp_path / "a.fits", cc_table(1), **BEAM)
    (tmp_path / "list.csv").write_text("file,epoch,labels,bmaj (mas)\na.fits,2010,core K1,1.5\n")
    for read in (vk.read_components, lambda path: vk.identify(path).components):
        record = next(record_of(k) for k in read(tmp_path / "list.csv") if k.feature == "K1")
        assert (record.values("bmaj")[0], record.values("noise")[0]) == (1.5, 2e-4)


def test_aips_keeps_its_beam_in_the_history(tmp_path):
    history = [f"AIPS   CLEAN BMAJ=  {n * MAS:.4E} BMIN=  {MAS:.4E} BPA=  30.00" for n in (5, 2)]
    knot = knot_of(write_map(tmp_path / "a.fits", cc_table(1), history=history))
    assert beam_of(knot) == pytest.approx([2, 1, 30], rel=1e-4)


def test_a_real_maps_beam():
    path = data_file("difmap_3C111_86GHz.modelfits")
    header = fits.getheader(path)
    with pytest.warns(vk.VlbikinWarning):
        row = vk.identify(path).table[0]
    assert [row["bmaj"] * MAS, row["bmin"] * MAS, row["bpa"], row["inoise"]] == pytest.approx(
        [header[name] for name in BEAM]
    )


def test_the_highest_version_of_the_model_is_read(tmp_path):
    path = write_map(tmp_path / "a.fits", *(cc_table(v, version=v) for v in (1, 3, 2)))
    with pytest.warns(vk.VlbikinWarning, match="of 3 'AIPS CC' tables, the highest .* read: 3"):
        assert knot_of(path).x[0].value == pytest.approx(3)


def test_clean_components_are_called_that(tmp_path):
    with pytest.warns(vk.VlbikinWarning, match="holds CLEAN components"):
        knot_of(write_map(tmp_path / "a.fits", cc_table(1, gaussians=False)))
    (tmp_path / "a.mod").write_text("".join(f"0.1 {i} 90\n" for i in range(20)))
    with pytest.warns(vk.VlbikinWarning, match="holds CLEAN components"):
        vk.read_difmap([tmp_path / "a.mod"], epochs=[2010.0], labels=[range(20)], core=0)


def test_a_fluxs_error_scales_with_it(tmp_path):
    text = (CASES / "fit_with_errors_2016-05-01.txt").read_text()
    (tmp_path / "a.txt").write_text(text.replace("4.30000e+10  0.000e+00", "2.15e+10 -1"))
    (tmp_path / "list.csv").write_text("file,epoch,labels,frequency (GHz)\na.txt,2010,core K1,43\n")
    record = record_of(vk.read_components(tmp_path / "list.csv")["unnamed", "K1"])
    assert [record.values(name)[0] for name in ("flux", "flux_err")] == pytest.approx(
        [0.15, 0.0025]
    )
