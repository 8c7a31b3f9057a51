"""Text tables as people save them, and as they break."""

import gzip

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time

import vlbikin as vk
from vlbikin.io.formats import limits

HEADER = "source,feature,epoch,x (mas),y (mas)"
DATES = ["2006-03-09", "2006-12-01", "2007-03-28", "2007-08-24", "2008-07-17"]
X, Y = [0.25, 0.5, 0.75, 1.125, 1.5], [-0.1, -0.22, -0.3, -0.41, -0.6]
ROWS = [f"3C 273,007,{date},{x},{y}" for date, x, y in zip(DATES, X, Y, strict=True)]
CLEAN = "\n".join([HEADER, *ROWS, ""])
MJD = [53803, 54070, 54187, 54336, 54664]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "knots.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return vk.read_components(path, **options)

    return read


def assert_clean(components):
    (knot,) = components
    assert (knot.source, knot.feature) == ("3C 273", "007")
    np.testing.assert_allclose([knot.x.value, knot.y.value], [X, Y], rtol=1e-12)
    expected = Time(MJD, format="mjd", scale="tai") + 33 * u.s  # UTC in those years
    np.testing.assert_allclose(knot.epochs.jyear, expected.tt.jyear, rtol=0, atol=1e-9)


def with_epochs(cells, name="epoch"):
    text = CLEAN.replace("epoch", name)
    for date, cell in zip(DATES, cells, strict=True):
        text = text.replace(date, str(cell))
    return text


def spelled(pattern):
    return with_epochs([Time(date).to_datetime().strftime(pattern) for date in DATES])


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs, decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "unicode minus": CLEAN.replace(",-", ",−"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "title": "Table 2: epoch, x and y of each feature,,,,\nDraft of 2020\n\n" + CLEAN,
    "comments": "# source feature epoch\n" + CLEAN.replace("\n3C", '\n# a "remark\n3C'),
    "commented header": "# " + CLEAN,
    "reversed": "\n".join([HEADER, *ROWS[::-1]]),
    "joined files": "\n".join([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "padded": CLEAN.replace(",", " , "),
    "quoted": '"' + CLEAN.strip().replace(",", '" , "').replace("\n", '"\n"') + '"',
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "aligned": CLEAN.replace(",", "   "),
    "spaces and quotes": CLEAN.replace("3C 273", '"3C 273"').replace(",", " "),
    "spaced dates": spelled("%Y %b %d").replace("3C 273", '"3C 273"').replace(",", " "),
    "no-break space": CLEAN.replace("3C 273", "3C\xa0273", 1),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()),
    "names with spaces": CLEAN.replace("epoch", "Obs date").replace(",", "   "),
    "aligned units": "# source   feature   epoch        x       y\n#"
    + 32 * " "
    + "(mas)   (mas)\n"
    + "\n".join(ROWS).replace(",", "   "),
    "journal style": "\n".join(
        [HEADER, "(1),(2),(3),(4),(5)", *ROWS, "Note. Offsets are from the core."]
    ),
    "prose under the header": "\n".join([HEADER, "# all in mas", *ROWS]).replace(",", "  "),
    "short date names": spelled("%Y,%m,%d").replace("epoch", "yyyy,mm,dd"),
    "bars": CLEAN.replace(",", "|"),
    "units row": CLEAN.replace("x (mas),y (mas)", "x,y\n,,,mas,mas\n---,---,---,---,---"),
    "other names": CLEAN.replace(HEADER, "NAME,Knot,Date,ΔRA [mas],dDec_mas"),
    "id column": CLEAN.replace("feature", "ID"),
    "iso with zone": spelled("%Y-%m-%dT02:00:00+02:00"),
    "month name": spelled("%Y %b %d"),
    "day first name": spelled("%d-%B-%Y"),
    "american": spelled('"%b %d, %Y"'),
    "underscores": spelled("%Y_%m_%d"),
    "compact": spelled("%Y%m%d"),
    "day first": spelled("%d.%m.%Y"),
    "month first": spelled("%m/%d/%Y 12:00 AM"),
    "three columns": spelled("%Y,%m,%d").replace("epoch", "Year,Month,Day"),
    "mjd": with_epochs(MJD),
    "jd": with_epochs(np.add(MJD, 2400000.5), "JD"),
    "decimal year": with_epochs(Time(DATES, scale="tai").decimalyear, "year"),
}


@pytest.mark.parametrize("form", SAVED)
def test_forms_that_mean_the_same(read, form):
    assert_clean(read(SAVED[form]))


def test_windows_code_page(read):
    text = "source,feature,epoch,x (µas),y (µas)\n" + "".join(
        f"3C 273,007,{d},{1000 * x:g},{1000 * y:g}\n" for d, x, y in zip(DATES, X, Y, strict=True)
    )
    with pytest.warns(vk.VlbikinWarning, match="line 1 is not UTF-8"):
        assert_clean(read(text.encode("cp1252")))
    assert read(CLEAN.replace("3C", "Ж").encode("cp1251"), encoding="cp1251").sources == ["Ж 273"]


def test_missing_units_are_assumed_aloud_or_given(read):
    bare = CLEAN.replace(" (mas)", "")
    with pytest.warns(vk.VlbikinWarning, match="assuming mas for 'x', 'y'"):
        components = read(bare)
    assert_clean(components)
    assert "assuming mas" in components.meta["notes"][0]
    assert read(bare, units="uas")["3C 273", "007"].x[0] == 0.25 * u.uas
    assert u.isclose(
        read(bare, units={"x": u.arcsec, "y": "mas"})["3C 273", "007"].x[0], 250 * u.mas
    )


def test_columns_option_and_a_table_of_one_source(read):
    text = CLEAN.replace(HEADER, "which,when,a [mas],b [mas]").replace("3C 273,", "")
    columns = {"feature": "which", "epoch": "when", "x": "a", "y": "b"}
    assert_clean(read(text, columns=columns, source="3C 273"))
    assert read(text, columns=columns).sources == ["unnamed"]


def test_an_ambiguous_date_needs_the_option(read):
    text = with_epochs([f"0{day}/02/2006" for day in range(3, 8)])
    with pytest.raises(vk.InputError, match=r"line 2, column 'epoch'.*day-first or month-first"):
        read(text)
    assert read(text, epoch_format="dmy")["3C 273", "007"].epochs[0].isot.startswith("2006-02-03")
    assert read(text, epoch_format="mdy")["3C 273", "007"].epochs[0].isot.startswith("2006-03-02")


BROKEN = {
    "": "the file is empty",
    HEADER: "no data rows",
    "\n".join(ROWS): "no header line",
    CLEAN.replace("epoch", "when"): "no column for 'epoch'.*'when'",
    CLEAN.replace("feature", "which"): "no column for 'feature'",
    CLEAN.replace("y (mas)", "b"): "no column for 'y', which 'x' needs",
    CLEAN.replace("source", "comp"): "'comp' and 'feature' could both be 'feature'",
    CLEAN.replace("0.75", "0.7S"): r"line 4, column 'x \(mas\)': '0.7S' is not a number",
    CLEAN.replace("0.75", "0_75"): "line 4.*not a number",
    CLEAN.replace("1.125", '"1,125"'): "line 5.*decimal or a thousands",
    CLEAN.replace("0.75", "0,75"): "line 4: 6 cells, but the header has 5",
    CLEAN.replace("0.75", '"0.75'): "line 4: a quote is not closed",
    CLEAN + "Total,007,2009-01-01,4,-2": "line 7, column 'source'.*summary row",
    'knot,mjd,x,y\nA,55000,1,1\n",55100,2,2\n",55200,3,3': "line 3: a quote is not closed",
    CLEAN.replace("(mas)", "(deg)"): "are no VLBI jet",
    "knot,mjd,r (mas),pa (mas)\nA,55000,1,90": "the unit 'mas' is wrong for 'pa'",
    "knot,mjd,RA,dRA,Dec,dDec\nA,55000,1,0.1,1,0.1\nA,55100,2,0.1,2,0.1": "'RA' and 'dRA' could",
    "knot,t (days),x,y\nA,2001,1,1": "is no decimal year",
    "knot,mjd,x,y,e_x (uas),e_y\nA,55000,1,1,20,20": "column 'e_y': state its unit",
    "knot mjd x y\n(uas) (uas)\nA 55000 1 1": "line 2: the unit .* stands under no single column",
    "knot,mjd,x,y,size\nA,55000,1,1,point": "not a number. No fit needs it",
    CLEAN[:-10]: "line 6: 3 cells.*cut off",
    CLEAN.replace("2007-03-28", "2007-02-30"): "line 4, column 'epoch'.*not a date in the calendar",
    CLEAN.replace("2007-03-28", "2007.24"): "line 4.*not a date",
    CLEAN.replace("x (mas)", "x (Jy)"): r"column 'x \(Jy\)': the unit 'Jy' is wrong",
    CLEAN.replace("x (mas)", "x (pixels?)"): "the unit .* is not known",
    CLEAN + ROWS[1].replace("0.5", "0.6"): "line 3 and line 7: contradictory duplicate",
    "\n".join([ROWS[0], HEADER, *ROWS[1:]]): "line 1: a data row above the header",
    spelled("%d/%m/%y"): "two digits",
    with_epochs([2006.1, 2006.9, 20072, 2007.6, 2008.5]): "line 4.*not a decimal year",
    with_epochs([38785, 39052, 39169, 39318, 39646]): "MJD or a spreadsheet's day number",
    with_epochs(range(5)): "is no decimal year, MJD or JD",
    "feature,mjd,x,y\nA,55000,1e-7,2e-7": "cannot be mas",
    "feature,mjd,x,y,r,pa\nA,55000,1,0,1,0": "x, y and r, PA differ",
    gzip.compress(CLEAN.encode())[:-20]: "gzip data are cut off",
    b"PK\x03\x04": "save the sheet as CSV",
    bytes(range(256)): "no table|binary",
}


@pytest.mark.parametrize(("content", "message"), BROKEN.items(), ids=range(len(BROKEN)))
def test_bad_files_name_the_file_place_and_cause(read, content, message):
    with pytest.raises(vk.InputError, match=rf"knots\.csv.*({message})"):
        read(content)


def test_contradictory_or_unknown_options(read):
    with pytest.raises(vk.InputError, match="two units are stated"):
        read(CLEAN, units="uas")
    with pytest.raises(vk.InputError, match="no role 'east'"):
        read(CLEAN, columns={"east": "x"})
    with pytest.raises(vk.InputError, match="no columns are named 'q'"):
        read(CLEAN, columns={"x": "q"})


def test_rows_left_out_are_reported(read):
    with pytest.warns(vk.VlbikinWarning, match="1 repeated row.*line 3 and line 7"):
        assert_clean(read(CLEAN + ROWS[1]))
    with pytest.warns(vk.VlbikinWarning, match="look like data rows.*line 7"):
        assert_clean(read(CLEAN + "#3C 273,007,2010-01-01,2,-1"))


def test_names_that_look_alike_are_pointed_out(read):
    with pytest.warns(vk.VlbikinWarning, match="'3C273 feature 007' and '3C 273 feature 007'"):
        assert read(CLEAN.replace("3C 273", "3C273", 1)).sources == ["3C 273", "3C273"]


@pytest.mark.parametrize("delimiter", [",", " "])
def test_values_with_their_errors(read, delimiter):
    text = "ID,mjd,F[Jy],x[uas],y[uas]\nA,55000,2,510 ± 20,-30 +/- 10".replace(",", delimiter)
    (knot,) = read(text, columns={"flux": "F"})
    found = [part[0].to_value(u.uas) for part in (knot.x, knot.x_err, knot.y, knot.y_err)]
    assert found == pytest.approx([510, 20, -30, 10])
    assert next(iter(read(text))).feature == "A"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("knot,year,Mth,x,y\nA,2001,7,1,1", "rest of the date is in 'Mth'"),
        ("knot,mjd,x,y,rms_x,rms_y\nA,55000,1,1,1,1", "if 'rms_x' and 'rms_y' are those"),
        ("knot,mjd,x,y\nA,55000,1,1\n#INFO\tQUERY_STATUS=OVERFLOW", "row limit"),
    ],
)
def test_what_may_have_been_missed_is_pointed_out(read, text, message):
    with pytest.warns(vk.VlbikinWarning, match=message):
        read(text, units="mas")


def test_the_size_limit_holds_after_decompression(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    for content in (CLEAN + "\n" * 10_000, gzip.compress((CLEAN + "\n" * 10_000).encode())):
        with pytest.raises(vk.InputError, match="larger than the limit"):
            read(content)


def test_a_table_in_memory_names_rows():
    table = Table({"knot": [1.0, 1.0], "mjd": [55000, 55100], "x": ["1", "one"], "y": [1, 2]})
    with pytest.raises(vk.InputError, match="table, row 2, column 'x': 'one' is not a number"):
        vk.read_components(table, units="mas")
