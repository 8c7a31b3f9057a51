"""Tables of sources: names, sky positions and redshifts."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import QTable, Table
from helpers import assert_same_table, catalog_of, data_file, plain, straight_knot

import vlbikin as vk
from vlbikin._utils.source_names import match_sources
from vlbikin.io import read_sources
from vlbikin.io.tables.sources import source_values

CASES = Path(__file__).parents[1] / "data" / "cases"
# 3C 273: 12h29m06.70s +02d03m08.6s (J2000), which is 12h26m33.25s +02d19m43.3s (B1950).
ICRS = (187.27792, 2.05239)
B1950 = (186.63853, 2.32869)
GALACTIC = (289.9509, 64.3600)
ARCSEC = 1 / 3600


@pytest.fixture
def read(tmp_path):
    def read(text, name="sources.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_sources(tmp_path / name, **options)

    return read


def position(table, row=0):
    return [plain(table[name])[row] for name in ("ra", "dec")]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("3C 279", "3c279"),
        ("3C_84", "3C 084"),
        ("Mrk 421", "Mkn421"),
        ("NGC-1052", "NGC 1052"),
        ("4C +38.41", "4C38.41"),
        ("0003-066", "0003−066"),
        ("0506+056", "TXS 0506+056"),
        ("1510-089", "PKS B1510-089"),
    ],
)
def test_spellings_of_one_source(one, other):
    assert match_sources([one], ["unrelated", other]) == {one: other}
    assert match_sources([other], [one]) == {other: one}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("0003+380", "0003-380"),
        ("0003+380", "PKS 0003−380"),
        ("0003-380", "0003380"),
        ("0003+380", "J0003+380"),
        ("4C -02.19", "4C 02.19"),
        ("3C 390.3", "3C 3903"),
        ("Sgr A*", "Sgr A"),
        ("007", "7"),
    ],
)
def test_different_sources_never_match(one, other):
    assert match_sources([one], [other]) == match_sources([other], [one]) == {}


def test_names_that_a_list_keeps_apart_match_only_exactly():
    assert match_sources(["a", "A"], ["A"]) == {"A": "A"}
    assert match_sources(["S 111"], ["S1 11", "S11 1"]) == {}
    assert match_sources(["0506+056"], ["TXS 0506+056", "PKS 0506+056"]) == {}


def test_a_catalogue_finds_its_sources_and_names_the_rest():
    catalog = catalog_of([straight_knot(source=s) for s in ("3C 279", "OJ 287")], draws=16)
    with pytest.warns(vk.VlbikinWarning, match=r"1 of 2 source\(s\) are not listed: OJ 287$"):
        table = catalog.with_sources(CASES / "sources_3C279.csv").table
    assert table["redshift"].tolist() == [0.536, None]


def test_a_match_without_its_prefix_is_told():
    table = Table({"name": ["TXS 0506+056"], "z": [0.3365]})
    with pytest.warns(vk.VlbikinWarning, match=r"lists 0506\+056 as TXS 0506\+056"):
        assert source_values(table, ["0506+056"])["redshift"] == [0.3365]


def test_the_small_cases():
    table = read_sources(CASES / "sources_zspec.csv")
    assert (table["redshift"][0], position(table)) == (0.049, [64.58, 38.02])
    table = read_sources(CASES / "sources_names.csv")
    assert (table["source"][0], position(table)) == ("TOY-B", pytest.approx([40, 10]))
    table = read_sources(CASES / "sources_zcol.csv")
    assert (table["source"][0], table["redshift"][0]) == ("0415+379", 0.049)
    with pytest.warns(vk.VlbikinWarning, match=r"limits or guesses, and so unknown: PKS 1424\+240"):
        assert read_sources(CASES / "sources_zlim.csv")["redshift"].tolist() == [0.049, None]


@pytest.mark.parametrize("cell", ["<1.2", "≥0.6", "~0.6", "0.6?", "0.6:", "0.6-1.2", "9.999", "99"])
def test_a_doubtful_redshift_is_unknown(read, cell):
    with pytest.warns(vk.VlbikinWarning, match="unknown: B$"):
        assert read(f"name,z\nA,1e-3\nB,{cell}\n")["redshift"].tolist() == [0.001, None]


def test_a_limit_flag_beside_the_redshift(read):
    with pytest.warns(vk.VlbikinWarning, match="unknown: B$"):
        assert read("name,l_z,z\nA,,0.1\nB,>,0.6\n")["redshift"].tolist() == [0.1, None]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("RA (J2000),Dec (J2000)", "12:29:06.70,+02:03:08.6"),
        ("RA (J2000),Dec (J2000)", "187.27792,2.05239"),
        ("RA (h),Dec (deg)", "12.485195,2.05239"),
        ("RA (rad),Dec (rad)", "3.268616,0.035821"),
        ("RAh,RAm,RAs,DE-,DEd,DEm,DEs", "12,29,06.70,+,02,03,08.6"),
        ("RAJ2000,DEJ2000,_RAJ2000 (deg),_DEJ2000 (deg)", "12 29.1,+02 03,187.27792,2.05239"),
        ("RA1950,DE1950,_RA.icrs,_DE.icrs", "12 26 33.2,+02 19 43,12 29 06.70,+02 03 08.6"),
        ("coordinates", "12 29 06.70 +02 03 08.6"),
        ("coordinates", "12:29:06.70 02:03:08.6"),
        ("coordinates", "187.27792 +2.05239"),
    ],
)
def test_ways_to_write_a_position(read, header, cells):
    assert position(read(f"name,{header}\nA,{cells}\n")) == pytest.approx(ICRS, abs=ARCSEC)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("RAh,RAm,RAs,DE-,DEd,DEm,DEs", "1,0,0,-,0,30,0"),
        ("RAh,RAm,RAs,DEd,DEm,DEs", "1,0,0,-00,30,0"),
        ("ra,dec", "01:00:00,−00:30:00"),
        ("ra,dec", "00:59:60.0,- 00 30 00"),
        ("radec", "01h00m00s-00d30m00s"),
    ],
)
def test_the_sign_of_a_declination_just_south_of_the_equator(read, header, cells):
    assert position(read(f"name,{header}\nA,{cells}\n")) == pytest.approx([15, -0.5])


def test_a_journal_table_written_by_astropy(read, tmp_path):
    sky = SkyCoord([15, 187.5], [0.5, 10.25], unit="deg")
    Table({"Name": ["A", "B"], "coord": sky}).write(tmp_path / "s.txt", format="ascii.mrt")
    table = read((tmp_path / "s.txt").read_text().replace("+00 30", "-00 30"))
    assert position(table) + position(table, 1) == pytest.approx([15, -0.5, 187.5, 10.25])


VOTABLE = """<?xml version="1.0"?>
<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE>
<COOSYS ID="sky" system="{}" equinox="B1950"/><TABLE>
<FIELD name="name" datatype="char" arraysize="*"/>
<FIELD name="ra" datatype="double" unit="deg" ref="sky"/>
<FIELD name="dec" datatype="double" unit="deg" ref="sky"/>
<DATA><TABLEDATA><TR><TD>A</TD><TD>{}</TD><TD>{}</TD></TR></TABLEDATA></DATA>
</TABLE></RESOURCE></VOTABLE>
"""


def test_an_equinox_needs_no_letter(read):
    for year in ("2000", "2000.", "J2000.000"):
        text = VOTABLE.format("eq_FK5", *ICRS).replace("B1950", year)
        assert position(read(text, "s.vot")) == list(ICRS)
    text = VOTABLE.format("eq_FK4", *B1950).replace("B1950", "1950")
    with pytest.warns(vk.VlbikinWarning, match="FK4 B1950"):
        assert position(read(text, "s.vot")) == pytest.approx(ICRS, abs=ARCSEC)


def test_other_frames_are_converted(read, tmp_path):
    plain_table = Table({"name": ["A"], "ra": [B1950[0]] * u.deg, "dec": [B1950[1]] * u.deg})
    hdu = fits.table_to_hdu(plain_table)
    hdu.header.update(RADESYS="FK4", EQUINOX=1950.0)
    hdu.writeto(tmp_path / "s.fits")
    plain_table["ra"].description = "Right ascension (B1950)"
    readers = [
        lambda: read(VOTABLE.format("eq_FK4", *B1950), "s.vot"),
        lambda: read_sources(tmp_path / "s.fits"),
        lambda: read_sources(plain_table),
        lambda: read("name,RA (B1950),Dec (B1950)\nA,12 26 33.25,+02 19 43.3\n"),
        lambda: read("name,GLON (deg),GLAT (deg)\nA,{},{}\n".format(*GALACTIC)),
    ]
    for reader in readers:
        with pytest.warns(vk.VlbikinWarning, match="converted to ICRS"):
            assert position(reader()) == pytest.approx(ICRS, abs=ARCSEC)


@pytest.mark.parametrize("frame", ["icrs", "fk4", "galactic"])
def test_a_skycoord_column(frame):
    sky = SkyCoord([ICRS[0]], [ICRS[1]], unit="deg").transform_to(frame)
    table = read_sources(QTable({"name": ["A"], "sky": sky}))
    assert position(table) == pytest.approx(ICRS, abs=0.1 * ARCSEC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VOTABLE.format("ecl_FK4", *B1950), "cannot be read; convert them to ICRS"),
        ("name,RAB1950 (deg),DEJ2000 (deg)\nA,1,2\n", "in different frames"),
        ("name,RAJ2000,DEJ2000,_RAJ2000,_DEJ2000\nA,1 0 0,+2 0 0,1:30:0,2:0:0\n", "both be 'ra'"),
        ("name,ra,dec\nA,25:00:00,+02:00:00\n", "line 2, column 'ra': '25:00:00' is not sexag"),
        ("name,ra (deg),dec (deg)\nA,10,95\n", "'95' is not from -90 to 90"),
        ("name,ra (deg),z\nA,10,0.1\n", "no column for 'dec'"),
        ("name,flux\nA,1\n", "no column for 'redshift', nor for 'ra' and 'dec'"),
    ],
)
def test_bad_tables_of_sources(read, text, message):
    with pytest.raises(vk.InputError, match=message):
        read(text)


def test_half_a_position_is_none(read):
    with pytest.warns(vk.VlbikinWarning, match="lack one coordinate.*line 3"):
        assert read("name,ra (deg),dec (deg)\nA,1,2\nB,,2\n")["dec"].mask.tolist() == [False, True]


def test_hours_or_degrees_must_be_settled(read):
    text = "name,ra,dec (deg)\n" + "".join(f"S{hour},{hour},0\n" for hour in range(1, 24, 4))
    with pytest.raises(vk.InputError, match=r"hours or in degrees.*{'ra': 'hourangle'}"):
        read(text)
    assert position(read(text, units={"ra": "hourangle"})) == [15, 0]
    assert position(read(text, units={"ra": "deg"})) == [1, 0]


def test_the_advice_works_and_the_result_can_be_passed_on(read, tmp_path):
    text = "jet,ra (deg),dec (deg),z_lit\nS,10,20,0.5\n"
    with pytest.raises(vk.InputError, match=r"no column for 'source'.*columns="):
        read(text)
    with pytest.warns(vk.VlbikinWarning, match="no redshift is read; if 'z_lit'.*{'redshift'"):
        read(text, columns={"source": "jet"})
    columns = {"source": "jet", "redshift": "z_lit"}
    for sources in (
        read(text, columns=columns),
        vk.io.TableFile(tmp_path / "sources.csv", columns=columns),
    ):
        table = catalog_of([straight_knot()], sources=sources, draws=16).table
        assert (position(table), table["redshift"][0]) == ([10, 20], 0.5)


def test_the_real_table_reads_back():
    path = data_file("mojave_sources.csv")
    table, expected = read_sources(path), Table.read(path)
    assert table["source"].tolist() == expected["source"].tolist()
    np.testing.assert_array_equal(plain(table["dec"]), expected["dec_deg"])
    assert_same_table(read_sources(table), table)
    assert len(match_sources(table["source"], np.char.add("PKS ", expected["source"]))) == 436


@pytest.mark.parametrize(("name", "mark"), [("z_flag", ">"), ("f_z", "?"), ("z_lim", "lower")])
def test_other_flags_of_a_doubtful_redshift(read, name, mark):
    with pytest.warns(vk.VlbikinWarning, match="limits or guesses, and so unknown: B"):
        found = read(f"name,z,{name}\nA,0.5,1\nB,0.3,{mark}")
    assert found["redshift"].tolist() == [0.5, None]


def test_a_redshift_has_no_unit(read):
    with pytest.raises(vk.InputError, match="a redshift has no unit, and this has 'kpc'"):
        read("name,z (kpc)\nA,0.5")


def test_a_sexagesimal_right_ascension_in_degrees(read):
    assert position(read("name,ra (d:m:s),dec\nA,12:30:00,2:00:00")) == pytest.approx((12.5, 2))
    with pytest.warns(vk.VlbikinWarning, match="is read as hours"):
        found = read("name,ra (deg),dec\nA,12:30:00,2:00:00")
    assert position(found) == pytest.approx((187.5, 2))


def test_an_equinox_in_a_column_of_its_own(read):
    with pytest.warns(vk.VlbikinWarning, match="'equinox' speaks of B1950"):
        read("name,ra (deg),dec (deg),equinox\nA,10,10,B1950")


@pytest.mark.parametrize(("frame", "equinox"), [("fk5", "J1975"), ("fk4", None)])
def test_a_frame_and_its_equinox_both_count(frame, equinox):
    stated = {"frame": frame, **({"equinox": equinox} if equinox else {})}
    table = Table({"name": ["A"], "ra": [10.0] * u.deg, "dec": [20.0] * u.deg})
    table["ra"].meta = table["dec"].meta = stated
    expected = SkyCoord(10, 20, unit=u.deg, **stated).icrs
    with pytest.warns(vk.VlbikinWarning, match="converted to ICRS"):
        assert position(read_sources(table)) == pytest.approx((expected.ra.deg, expected.dec.deg))
