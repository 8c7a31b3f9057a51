"""Files made by hand after each format's standard, and what STILTS reads in them."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import QTable, Table
from astropy.time import Time
from formats_helpers import VOCABULARY, cells_of, needs_stilts, stilts_tables
from helpers import data_file

import vlbikin as vk
from vlbikin.io.columns.roles import vocabulary
from vlbikin.io.formats import difmap
from vlbikin.io.formats.reading import read_raw

NAN = np.nan


def write_fits(path, columns, kind=fits.BinTableHDU, primary=(), **keywords):
    hdu = kind.from_columns(columns)
    hdu.header.update(keywords)
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(dict(primary))), hdu]).writeto(path)
    return path


def first_column(path):
    return read_raw(path, VOCABULARY).columns[0]


FERMI = {"MJDREFI": 51910, "MJDREFF": 7.428703703703703e-4, "TIMESYS": "TT"}
DAY = 86400.0
#: Each is MJD 56710.5 in TT, by the sum in section 9 of the standard.
FITS_TIMES = {
    "MJDREF": (4800.5 * DAY, "s", {"MJDREF": 51910.0, "TIMESYS": "TT"}),
    "split MJDREF": (4800.5 * DAY - 64.184, "s", FERMI),
    "the split form wins": (4800.5 * DAY - 64.184, "s", FERMI | {"MJDREF": 3.0}),
    "split JDREF": (0.25, "d", {"JDREFI": 2456710, "JDREFF": 0.75, "TIMESYS": "TT"}),
    "DATEREF": (0.5, "d", {"DATEREF": "2014-02-22T00:00:00", "TIMESYS": "TT"}),
    "TIMEZERO": (0.5 * DAY - 64.184, "s", FERMI | {"TIMEZERO": 4800 * DAY}),
    "split TIMEZERO": (-64.184, "s", FERMI | {"TIMEZERI": 4800 * 86400, "TIMEZERF": DAY / 2}),
    "TIMEOFFS in TIMEUNIT": (DAY / 2, "s", {"MJDREF": 5e4, "TIMEOFFS": 6710, "TIMEUNIT": "d"}),
    "TIMEUNIT": (6710.5, None, {"MJDREF": 5e4, "TIMEUNIT": "d"}),
    "seconds by default": (DAY / 2, None, {"MJDREF": 56710.0}),
    "no reference": (56710.5, "d", {}),
    "a scaled axis": (3.0, "d", {"MJDREF": 5e4, "TCRVL1": 6710.0, "TCDLT1": 0.25, "TCRPX1": 1}),
    "GPS": (DAY / 2 - 51.184, "s", {"MJDREF": 56710.0, "TIMESYS": "GPS"}),
    "the column's scale": (DAY / 2 - 32.184, "s", {"MJDREF": 56710.0, "TCTYP1": "TAI"}),
    # TT was 64.184 s ahead of UTC in 2001, and three leap seconds have passed since.
    "UTC": (4800.5 * DAY - 64.184, "s", {"MJDREF": 51910.0, "TIMESYS": "UTC"}),
}


@pytest.mark.parametrize("case", FITS_TIMES)
def test_fits_times(case, tmp_path):
    value, unit, keywords = FITS_TIMES[case]
    column = fits.Column("TIME", "D", unit=unit, array=[value, NAN])
    path = write_fits(tmp_path / "a.fits", [column], **{"TIMESYS": "TT"} | keywords)
    times = first_column(path).values
    assert times.unmasked[0].tt.mjd == pytest.approx(56710.5, abs=1e-3 / DAY, rel=0)
    assert list(times.mask) == [False, True]


def test_a_knot_of_2014_in_mission_time(tmp_path):
    columns = [
        fits.Column("TIME", "D", unit="s", array=np.array([4800, 4900]) * DAY),
        fits.Column("knot", "2A", array=["C1", "C1"]),
        *(fits.Column(name, "E", unit="mas", array=[0.5, 1]) for name in "xy"),
    ]
    (knot,) = vk.read_components(write_fits(tmp_path / "a.fits", columns, primary=FERMI))
    assert knot.epochs[0].isot.startswith("2014-02-22T00:01:04")


def test_an_mjd_column_is_not_counted_from_the_reference(tmp_path):
    column = fits.Column("MJD", "D", unit="d", array=[56710.5])
    assert list(first_column(write_fits(tmp_path / "a.fits", [column], **FERMI)).values) == [
        56710.5
    ]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"TIMESYS": "LOCAL"}, "time scale 'LOCAL'"), ({"TIMEUNIT": "d"}, "thousands of years")],
)
def test_fits_times_that_are_no_dates(keywords, message, tmp_path):
    column = fits.Column("TIME", "D", array=[4e8])
    with pytest.raises(vk.InputError, match=f"column 'TIME'.*{message}"):
        first_column(write_fits(tmp_path / "a.fits", [column], MJDREF=51910.0, **keywords))


def ascii_fits(path, cells, form, **keywords):
    write_fits(path, [fits.Column("x", "A6", array=cells, ascii=True)], fits.TableHDU)
    with fits.open(path) as hdus:
        header, data = hdus[1].header.copy(), path.read_bytes()
    header.update(TFORM1=form, **keywords)
    path.write_bytes(data[:2880] + header.tostring().encode() + data[5760:])
    return path


@pytest.fixture(scope="module")
def fits_nulls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nulls")

    def binary(name, stored, **keywords):
        return write_fits(folder / name, [fits.Column("x", "I", array=stored)], **keywords)

    return {
        binary("plain.fits", [5, -99], TNULL1=-99): [5, NAN],
        binary("scaled.fits", [500, -99, -9900], TNULL1=-99, TSCAL1=0.01): [5, NAN, -99],
        binary("zero.fits", [5, -99], TNULL1=-99, TSCAL1=0.5, TZERO1=1.0): [3.5, NAN],
        binary("unsigned.fits", [-32763, 32767], TNULL1=32767, TZERO1=32768): [5, NAN],
        ascii_fits(folder / "text.fits", ["  1.25", "NULL", ""], "F6.2", TNULL1="NULL"): [
            1.25,
            NAN,
            NAN,
        ],
        ascii_fits(folder / "int.fits", ["    10", "   -99"], "I6", TNULL1="   -99", TSCAL1=0.5): [
            5,
            NAN,
        ],
    }


def test_fits_nulls(fits_nulls):
    for path, expected in fits_nulls.items():
        np.testing.assert_allclose(first_column(path).values, expected, err_msg=path.name)


def test_fits_ascii_numbers_as_fortran_reads_them(tmp_path):
    path = ascii_fits(tmp_path / "a.fits", ["   125", "1.5D+1"], "D6.2")
    assert list(first_column(path).values) == [1.25, 15]
    with pytest.raises(vk.InputError, match="row 2, column 'x': 'one' is not a number"):
        first_column(ascii_fits(tmp_path / "b.fits", ["1.", "one"], "F6.2"))


@pytest.mark.parametrize(
    ("keywords", "facts"),
    [
        ({"RADESYS": "FK4", "EQUINOX": 1950.0}, {"frame": "FK4", "equinox": "1950.0"}),
        ({"EQUINOX": 1950.0}, {"equinox": "1950.0"}),
        ({}, {}),
    ],
)
def test_fits_frames(keywords, facts, tmp_path):
    column = fits.Column("RA", "D", unit="deg", array=[186.6])
    assert first_column(write_fits(tmp_path / "a.fits", [column], **keywords)).meta == facts


def write_votable(path, fields, cells, systems="", version="1.4"):
    row = "".join(f"<TD>{cell}</TD>" for cell in cells)
    path.write_text(
        f'<?xml version="1.0"?><VOTABLE version="{version}"><RESOURCE>{systems}<TABLE>{fields}'
        f"<DATA><TABLEDATA><TR>{row}</TR></TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>"
    )
    return path


def timed_votable(path, origin, unit, value):
    clock = f'<TIMESYS ID="t" timeorigin="{origin}" timescale="TT" refposition="GEOCENTER"/>'
    field = f'<FIELD name="time" datatype="double" unit="{unit}" ref="t"/>'
    return write_votable(path, field, [value], clock)


@pytest.mark.parametrize(
    ("origin", "unit", "value"),
    [
        ("MJD-origin", "d", 56710.5),
        ("JD-origin", "d", 2456711.0),
        ("2455197.5", "d", 1513.5),  # Gaia's
        ("2400001.5", "d", 56709.5),
        ("2456710.5", "s", 43200),
    ],
)
def test_votable_time_origins(origin, unit, value, tmp_path):
    times = first_column(timed_votable(tmp_path / "a.vot", origin, unit, value)).values
    assert (times.scale, times[0].mjd) == ("tt", pytest.approx(56710.5, abs=1e-8, rel=0))


@pytest.mark.parametrize("version", ["1.2", "1.3", "1.4"])
@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("uas", 2000),
        ("mas", 2),
        ("microarcsec", 2000),
        ("log(mas)", np.log10(2)),
        ("[uas]", 3.30103),
    ],
)
def test_votable_units(version, unit, value, tmp_path):
    fields = '<FIELD name="knot" datatype="int"/><FIELD name="mjd" datatype="int"/>' + "".join(
        f'<FIELD name="{name}" datatype="double" unit="{unit}"/>' for name in "xy"
    )
    path = write_votable(tmp_path / "a.vot", fields, [1, 56000, value, value], version=version)
    (knot,) = vk.read_components(path)
    assert knot.x[0].to_value(u.mas) == pytest.approx(2)


def test_votable_frames(tmp_path):
    old = '<COOSYS ID="old" system="eq_FK4" equinox="B1950"/>'
    fk4 = {"frame": "fk4", "equinox": "B1950"}

    def facts(systems, *references, group=""):
        fields = "".join(
            f'<FIELD ID="f{i}" name="ra{i}" datatype="double" {ref}/>'
            for i, ref in enumerate(references)
        )
        path = write_votable(tmp_path / "a.vot", group + fields, [1] * len(references), systems)
        return [column.meta for column in read_raw(path, VOCABULARY).columns]

    both = old + '<COOSYS ID="new" system="ICRS"/>'
    assert facts(both, 'ref="old"', 'ref="new"', "") == [fk4, {"frame": "icrs"}, {}]
    assert facts(old, "") == [fk4]
    assert facts(both, "", group='<GROUP ref="old"><FIELDref ref="f0"/></GROUP>') == [fk4]


def test_a_skycoord_column_comes_in_icrs():
    where = SkyCoord(["12h26m33.246s +02d19m43.29s"], frame="fk4")  # 3C 273
    ra, dec = read_raw(QTable({"at": where}), vocabulary()).columns
    assert (ra.name, dec.name) == ("at.ra", "at.dec")
    assert [*ra.values, *dec.values] == pytest.approx([187.27792, 2.05239], abs=2e-4)


RULE = "-" * 80 + "\n"


def write_mrt(path, fields, rows, notes=""):
    path.write_text(
        f"Title: A\nAuthors: B\nTable: C\n{'=' * 80}\n"
        f"Byte-by-byte Description of file: a.txt\n{RULE}"
        f"   Bytes Format Units Label Explanations\n{RULE}{fields}\n{RULE}{notes}"
        + "\n".join([*rows, ""])
    )
    return path


@pytest.mark.parametrize(
    ("form", "explanation", "rows", "expected"),
    [
        ("F6.2", "?=0 Offset", ["   .00", "  0.50", "    0."], ["", "0.50", ""]),
        ("F6.2", "?=99.99+ Offset", ["  1.00", " 99.99"], ["1.00", ""]),
        ("F6.2", "*[0/20]?=-9.9-= Offset", [" -9.90", "  9.90"], ["", "9.90"]),
        ("I6", "?=10 Offset", ["    10", "   100", "     1"], ["", "100", "1"]),
        ("F6.2", "?=- Offset", ["   ---", "  1.00"], ["", "1.00"]),
        ("D6.2", "Offset", ["1.5D+1"], ["1.5D+1"]),
        ("A6", "?=0 Name", ["0", "00"], ["", "00"]),
        ("A6", "Sign", ["-", "+"], ["-", "+"]),
    ],
)
def test_cds_formats_and_nulls(form, explanation, rows, expected, tmp_path):
    path = write_mrt(tmp_path / "a.txt", f"   1-  6 {form} mas r {explanation}", rows)
    assert first_column(path).values == expected


def test_cds_repeated_formats_and_blocks_of_notes(tmp_path):
    notes = f"Note (1): One.\n    1 = more\n{RULE}Note (2): Two.\n{RULE}\nReferences: None.\n{RULE}"
    path = write_mrt(tmp_path / "a.txt", "   1-  4 2I2 --- n Counts (1)", ["1234", " 5 6"], notes)
    assert cells_of(path) == {"n_1": ["12", "5"], "n_2": ["34", "6"]}


def test_cds_logarithms(tmp_path):
    fields = (
        "   1-  2 A2 --- knot Name\n   4-  8 I5 d MJD Date\n  10- 14 F5.2 [mas] x East\n"
        "  16- 19 F4.2 [mas] e_x Its error\n  21- 24 F4.2 mas y North\n"
        "  26- 29 F4.2 mas e_y Its error"
    )
    rows = ["C1 56000 -1.00 0.01 0.50 0.01", "C1 56100  1.00 0.01 0.60 0.01"]
    (knot,) = vk.read_components(write_mrt(tmp_path / "a.txt", fields, rows))
    assert knot.x.value == pytest.approx([0.1, 10])
    half_range = (10**0.01 - 10**-0.01) / 2
    assert knot.x_err.value == pytest.approx([0.1 * half_range, 10 * half_range], rel=1e-3)
    assert knot.y.value == pytest.approx([0.5, 0.6])


@needs_stilts
def test_stilts_reads_the_same_nulls(fits_nulls, tmp_path):
    found = stilts_tables(fits_nulls, "fits", tmp_path)
    for table, (path, expected) in zip(found, fits_nulls.items(), strict=True):
        values = np.ma.filled(np.ma.array(table["x"], dtype=float), NAN)
        np.testing.assert_allclose(values, expected, err_msg=path.name)


def model_of(text, tmp_path):
    (tmp_path / "a.mod").write_text(text)
    return difmap.read_model(tmp_path / "a.mod")


def test_difmap_text_by_the_rules_of_rmodel(tmp_path):
    model = model_of(
        "! comment\n"
        "1.5v\n"  # at the centre
        "0.5 2V\n"  # due north
        "0 1 90 0.3 1 0 1\n"  # dropped
        "0.25 1 90 0.3 0.5 20 0 ! a point has no shape\n"
        "-0.1 -1 90 \\\n 0.3\n"  # a round Gaussian, in the west
        "0.2 3 180 0.4 0.5 30 1 1.5e10 0\n",
        tmp_path,
    )
    assert list(model.flux) == [1.5, 0.5, 0.25, -0.1, 0.2]
    np.testing.assert_allclose([model.x, model.y], [[0, 0, 1, -1, 0], [0, 2, 0, 0, -3]], atol=1e-15)
    assert (list(model.radius), list(model.theta)) == ([0, 2, 1, 1, 3], [0, 0, 90, 270, 180])
    assert (list(model.major), list(model.ratio)) == ([0, 0, 0, 0.3, 0.4], [1, 1, 1, 1, 0.5])
    assert (list(model.kind), list(model.phi)) == ([0, 0, 0, 1, 1], [0, 0, 0, 0, 30])
    np.testing.assert_array_equal(model.frequency, [NAN] * 4 + [1.5e10])
    assert model.places == ["line 2", "line 3", "line 5", "line 6", "line 8"]
    assert model.dropped == [2]
    assert "zero flux" in model.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3 4 1 0 1 1e9 0 7\n", "line 1: 10 values"),
        ("1 2 3\n1 nan 3\n", "line 2, column 'radius': 'nan' is not a number"),
        ("1 2 3 4 1 0 7\n", "line 1, column 'type'"),
        ("1 2 \\\n", "line 1: the file is cut off"),
    ],
)
def test_difmap_text_that_difmap_refuses(text, message, tmp_path):
    with pytest.raises(vk.InputError, match=message):
        model_of(text, tmp_path)


def test_difmap_fits_by_hand(tmp_path):
    values = {"FLUX": [1, 0.5], "DELTAX": [0, -3], "DELTAY": [0, 4], "MAJOR AX": [2, 2]}
    values |= {"MINOR AX": [2, 1], "POSANGLE": [0, 30], "TYPE OBJ": [0, 1]}
    columns = [
        fits.Column(name, "D", array=np.divide(v, 3.6e6 if "DELTA" in name or "AX" in name else 1))
        for name, v in values.items()
    ]
    header = {"OBJECT": "3C 84", "DATE-OBS": "21/03/97", "CTYPE3": "FREQ", "CRVAL3": 4.3e10}
    path = write_fits(tmp_path / "a.fits", columns, primary=header, EXTNAME="AIPS CC")
    model = difmap.read_model(path)
    assert (model.source, model.date, model.beam) == ("3C 84", "1997-03-21", None)
    assert [*model.radius, model.theta[1]] == pytest.approx([0, 5, -36.8699])
    assert [*model.major, *model.ratio, *model.frequency] == pytest.approx(
        [0, 2, 1, 0.5, 4.3e10, 4.3e10]
    )
    with pytest.raises(vk.InputError, match="no 'AIPS CC' table"):
        difmap.read_model(write_fits(tmp_path / "b.fits", columns))


def test_difmap_fits_as_difmap_writes_it():
    path = data_file("difmap_3C111_86GHz.modelfits")
    model, (image, header) = difmap.read_model(path), fits.getdata(path, header=True)
    assert (model.source, Time(model.date).mjd, len(model.flux)) == ("3C111", 56785, 5)
    assert model.frequency[0] == pytest.approx(87.55e9, rel=1e-3)
    assert model.beam == pytest.approx((0.432, 0.221, 76.8), rel=2e-3)
    # The restored map is bright where the outermost component is, and not at its mirror image.
    columns = header["CRPIX1"] - 1 + np.array([1, -1]) * model.x[3] / 3.6e6 / header["CDELT1"]
    row = header["CRPIX2"] - 1 + model.y[3] / 3.6e6 / header["CDELT2"]
    at, mirrored = image[0, 0, round(row), np.round(columns).astype(int)]
    assert at > 0.5 * model.flux[3] > 10 * abs(mirrored)
    assert read_raw(path, VOCABULARY).format == "Difmap FITS"


def test_mjds_under_a_reference_time_are_not_added_to_it(tmp_path):
    hdu = fits.table_to_hdu(Table({"TIME": [56658.0] * u.d, "flux": [1.0]}))
    hdu.header["MJDREF"] = 51910.0
    hdu.writeto(tmp_path / "a.fits")
    with pytest.raises(vk.InputError, match="from MJD 51910, but its numbers look like MJDs"):
        vk.association.LightCurve.read(tmp_path / "a.fits")


def test_a_votable_time_with_an_origin_needs_a_unit(tmp_path):
    def read(origin):
        (tmp_path / "a.vot").write_text(
            '<VOTABLE version="1.4"><RESOURCE>'
            f'<TIMESYS ID="t" timeorigin="{origin}" timescale="UTC" refposition="TOPOCENTER"/>'
            '<TABLE><FIELD name="time" datatype="double" ref="t"/>'
            '<FIELD name="flux" datatype="double"/><DATA><TABLEDATA>'
            "<TR><TD>56658</TD><TD>1</TD></TR></TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>"
        )
        return vk.association.LightCurve.read(tmp_path / "a.vot")

    assert read("MJD-origin").times.utc.mjd == pytest.approx([56658], abs=1e-6)
    with pytest.raises(vk.InputError, match=r"counts from JD 2400010.5, but states no unit"):
        read(2400010.5)


def test_an_ascii_table_has_units_and_half_a_split_keyword_gives_way(tmp_path):
    columns = [
        fits.Column("TIME", "F8.1", unit="d", array=[10.0]),
        fits.Column("flux", "F8.1", unit="mJy", array=[2.0]),
    ]
    hdu = fits.TableHDU.from_columns(columns)
    hdu.header.update(MJDREF=55000.5, MJDREFI=55000)
    hdu.writeto(tmp_path / "a.fits")
    curve = vk.association.LightCurve.read(tmp_path / "a.fits")
    assert curve.flux[0] == 2 * u.mJy
    assert curve.times.utc.mjd == pytest.approx([55010.5], abs=1e-6)


def source_votable(path, name, size="*", encoding="utf-8"):
    path.write_text(
        f'<?xml version="1.0" encoding="{encoding}"?><VOTABLE version="1.4"><RESOURCE><TABLE>'
        f'<FIELD name="name" datatype="unicodeChar" arraysize="{size}"/>'
        '<FIELD name="z" datatype="double"/><DATA><TABLEDATA>'
        f"<TR><TD>{name}</TD><TD>0.5</TD></TR></TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>",
        encoding=encoding,
    )
    return path


@pytest.mark.parametrize("encoding", ["windows-1251", "utf-16"])
def test_a_votable_in_the_encoding_that_it_declares(encoding, tmp_path):
    path = source_votable(tmp_path / "a.vot", "Ж 1", encoding=encoding)
    assert vk.io.read_sources(path)["source"].tolist() == ["Ж 1"]


def test_a_votable_name_is_not_cut_to_its_stated_size(tmp_path):
    with pytest.raises(vk.InputError, match="a cell does not fit its column"):
        vk.io.read_sources(source_votable(tmp_path / "a.vot", "3C 279", size=4))


def test_a_line_of_an_mrt_that_has_slipped(tmp_path):
    rule = "-" * 80
    lines = ["Byte-by-byte Description of file: a.txt", rule, " Bytes Format Units Label", rule]
    lines += [
        "   1-  2 A2 --- Name Name",
        "   4-  6 F3.1 --- z Redshift",
        rule,
        "A1 0.5",
        "B2  1.5",
    ]
    (tmp_path / "a.txt").write_text("\n".join([*lines, ""]))
    with pytest.raises(vk.InputError, match="line 9: byte 7 lies between columns"):
        vk.io.read_sources(tmp_path / "a.txt")
