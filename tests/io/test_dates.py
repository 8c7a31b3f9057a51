"""One parser of dates serves the readers and the edits."""

import pytest
from astropy.time import Time
from knot_tables import POLAR

import vlbikin as vk


@pytest.fixture
def epochs(read):
    def epochs(*cells, header="date", **options):
        rows = [f"B1,{cell},{i + 1},90" for i, cell in enumerate(cells)]
        (knot,) = read([POLAR.replace("epoch", header), *rows], **options)
        return knot.epochs.utc.to_value("iso", "date_hm").tolist()

    return epochs


@pytest.mark.parametrize(
    ("header", "offset"),
    [
        ("MJD-50000", 50000),
        ("MJD − 55000 (d)", 55000),
        ("Time (MJD-54321.5)", 54321.5),
        ("MJD (50000+)", 50000),
        ("JD-2450000", 49999.5),
        ("JD - 2 455 000", 54999.5),
        ("Time [JD-2.45e6]", 49999.5),
        ("JD-2400000.5", 0),
        ("MJD (230 GHz)", 0),
    ],
)
def test_a_header_may_take_any_offset_from_the_days(header, offset, epochs):
    assert epochs(55624.25 - offset, header=header) == ["2011-03-04 06:00"]


def test_days_that_already_hold_the_offset_are_refused(epochs):
    with pytest.raises(vk.InputError, match="after 2050 once the header's offset is added"):
        epochs(55624, header="MJD-50000")


@pytest.mark.parametrize(
    ("cell", "order", "date"),
    [
        ("11/03/04", "dmy", "2004-03-11"),
        ("11/03/04", "mdy", "2004-11-03"),
        ("11/03/04", "ymd", "2011-03-04"),
        ("4-Mar-98", "dmy", "1998-03-04"),
        ("98-Mar-4", "ymd", "1998-03-04"),
        ("2011-03-04", "ymd", "2011-03-04"),
    ],
)
def test_a_year_of_two_digits_needs_the_order(cell, order, date, epochs):
    assert epochs(cell, epoch_format=order) == [f"{date} 00:00"]
    if len(cell) < 10:
        with pytest.raises(vk.InputError, match=r"two digits; set .* dmy, mdy or ymd"):
            epochs(cell)


@pytest.mark.parametrize(
    ("clock", "utc"),
    [
        ("10:00-03:30", "04 13:30"),
        ("10:00+0530", "04 04:30"),
        ("12:15 am", "04 00:15"),
        ("12:15 pm", "04 12:15"),
        ("24:00", "05 00:00"),
    ],
)
def test_times_of_day(clock, utc, epochs):
    assert epochs(f"2011-03-04 {clock}") == [f"2011-03-{utc}"]


@pytest.mark.parametrize("clock", ["24:59", "13:00 am", "0:10 pm", "10:00+99", "10:00+01:75"])
@pytest.mark.parametrize(("header", "gap"), [("date", " "), ("date,UT", ",")])
def test_impossible_times_of_day(clock, header, gap, epochs):
    with pytest.raises(vk.InputError, match="time of day"):
        epochs(f"2011-03-04{gap}23:00", f"2011-03-09{gap}{clock}", header=header)


def test_a_run_may_count_on_past_midnight(epochs):
    found = epochs("2011-03-04,23:50", "2011-03-04,24:20", header="date,UT")
    assert found == ["2011-03-04 23:50", "2011-03-05 00:20"]


@pytest.mark.parametrize(
    "date", ["2012 Feb 6", "6 February 2012", "2012/02/06", "2012-02-06T14:30Z"]
)
def test_an_edit_takes_the_dates_that_the_reader_takes(date, read):
    components = read([POLAR, "B1,2011-08-01,1,90", "B1,2012-02-06 14:30,2,90"])
    (knot,) = components.drop(epoch=date)
    assert knot.epochs.jyear == pytest.approx([Time("2011-08-01").tt.jyear])
