"""What the reader skips may carry the meaning: headings, unused columns, the order of the rows."""

import re
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from helpers import CORE

import vlbikin as vk
from vlbikin.io.columns.options import TableFile
from vlbikin.io.formats import limits
from vlbikin.io.tables.labels.unlabelled import read_unlabelled

CASES = Path(__file__).parents[1] / "data" / "positions"
HEADER = "comp,epoch,r (mas),PA (deg)"
ROW = "C1,{t},{r},-120"
T = np.array([2011.169, 2012.836, 2013.773, 2014.931, 2015.676, 2016.856])
NOISE = 0.01 * (-1) ** np.arange(6)


def knot(delay=0.0, speed=0.5):
    """Epochs and distances of a knot that is ejected ``delay`` years after 2010."""
    return list(zip((T + delay).round(3), (speed * (T - 2010) + NOISE).round(3), strict=True))


FAST, SLOW, LATER = knot(), knot(0.4, 0.3), knot(7)


def rows(positions, pattern=ROW):
    return [
        pattern.format(t=t, r=r, year=int(t), month=int(t % 1 * 12) + 1, day=5 + 3 * i, i=i)
        for i, (t, r) in enumerate(positions)
    ]


def by_time(*lists):
    return sorted(chain(*lists), key=lambda row: re.search(r"20\d\d\.\d+", row)[0])


def ejections(components):
    return {
        member.name.removeprefix("unnamed feature "): round(
            member.ejection(CORE, draws=64).epoch.jyear, 1
        )
        for member in components
    }


def speeds(components):
    return {m.feature: round(m.trajectory.speed.value, 2) for m in components if not m.is_core}


SOURCES = {"TOY-G feature C1": 2010.0, "TOY-H feature C1": 2010.4}


@pytest.mark.parametrize(
    ("name", "role", "expected"),
    [
        ("blocks_knots.txt", "feature", {"C1": 2010.0, "C2": 2011.0}),
        ("blocks_sources.txt", "source", SOURCES),
        ("heading_rows.csv", "source", SOURCES),
    ],
)
def test_headings_that_divide_a_track_are_read(name, role, expected):
    with pytest.warns(vk.VlbikinWarning, match=f"are read as the {role}s") as caught:
        assert ejections(vk.read_components(CASES / name)) == expected
    assert len(caught) == 1
    assert ejections(vk.read_components(CASES / name, columns={role: "section"})) == expected


@pytest.mark.parametrize("name", ["year_monthday.csv", "mjd_offset.csv"])
def test_dates_in_two_parts(name):
    components = vk.read_components(CASES / name)
    assert ejections(components) == {"C1": 2010.0}
    assert components["unnamed", "C1"].epochs[0].utc.iso.startswith("2011-03-04")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("core_offsets_bright_knot.csv", {"1": 0.04, "2": 0.6}),
        ("tracker_links.dat", {"3": 0.5}),
        ("one_file_per_knot", {"Q1": 0.4, "Q2": 0.6}),
        ("rowcolor.tex", {"K1": 0.3}),
    ],
)
def test_speeds(name, expected):
    components = vk.read_components(CASES / name)
    assert speeds(components) == expected
    assert {member.n_obs for member in components} == {6}


def test_a_sign_that_overlaps():
    (member,) = vk.read_components(CASES / "llap.tex")
    assert member.x.value.tolist() == [-0.31, -0.62, -0.9]


@pytest.mark.parametrize(
    ("name", "one", "other"), [("Quelle", "G", "H"), ("源", "甲", "乙"), ("nr", "17", "23")]
)
def test_an_unused_column_that_divides_a_track(read, name, one, other):
    lines = [f"{HEADER},{name}", *by_time(rows(FAST, f"{ROW},{one}"), rows(SLOW, f"{ROW},{other}"))]
    with pytest.warns(vk.VlbikinWarning, match=f"'{name}' divides.*'{one}', '{other}'"):
        read(lines)
    assert sorted(ejections(read(lines, columns={"source": name})).values()) == [2010.0, 2010.4]
    assert read(lines, columns={"source": None})["unnamed", "C1"].n_obs == 12
    assert ejections(read(lines, exclude={name: one})) == {"C1": 2010.4}


def test_it_stops_the_reading_if_the_groups_share_epochs(read):
    lines = [f"{HEADER},Quelle", *rows(FAST, ROW + ",G"), *rows(knot(0, 0.3), ROW + ",H")]
    with pytest.raises(vk.InputError, match=r"'Quelle' divides.*columns={'source': 'NAME'}"):
        read(lines)


def jet(delay=0.0, tail="", core=True):
    """The unlabelled rows of a jet of two knots, in the order of time."""
    speeds = (0, 0.2, 0.5)[not core :]
    return [f"{t + delay:.3f},{v * (t - 2010):.3f},-120{tail}" for t in T for v in speeds]


@pytest.fixture
def unlabelled(tmp_path):
    def unlabelled(lines, more="", **options):
        path = tmp_path / "jets.csv"
        path.write_text("\n".join([f"epoch,r (mas),PA (deg){more}", *lines]))
        return read_unlabelled(TableFile(path, **options))

    return unlabelled


@pytest.mark.parametrize("delay", [0, 0.1])
@pytest.mark.parametrize("heading", ["# jet {}", "# the rows of the jet called {}", ""])
def test_unlabelled_jets_under_headings_are_not_merged(heading, delay, unlabelled):
    lines = [heading.format("G"), *jet(), heading.format("H"), *jet(delay)]
    with pytest.raises(vk.InputError, match=r"may be different sources.*'section'"):
        unlabelled(lines)
    assert len(set(unlabelled(lines, columns={"source": "section"}).sources)) == 2
    assert len(set(unlabelled(lines, columns={"source": None}).sources)) == 1


def test_unlabelled_jets_that_a_column_tells_apart(unlabelled):
    with pytest.raises(vk.InputError, match="'Quelle' divides the rows"):  # two cores in one image
        unlabelled(jet(0, ",G") + jet(0, ",H"), ",Quelle")
    found = unlabelled(jet(0, ",G", False) + jet(0.1, ",H", False), ",Quelle")
    assert "'Quelle' divides the rows into groups ('G', 'H')" in found.roles.table.notes[0]


def test_one_unlabelled_jet_may_be_divided(unlabelled):
    one = jet()
    by_epoch = [line for i in range(0, 18, 3) for line in ("", *one[i : i + 3])]
    by_knot = [line for i in range(3) for line in ("", *one[i::3])]
    for lines in (by_epoch, by_knot, [*one[:8], "", *one[8:]]):
        assert not unlabelled(lines).roles.table.notes
    kinds = jet(0, ",round") + [row.replace("-120", "-100") for row in jet(0, ",flat", False)]
    assert not unlabelled(kinds, ",Form").roles.table.notes


def test_one_knot_under_each_heading(read):
    def lines(one, other):
        return [HEADER, one, *rows(FAST), other, *rows(SLOW, "B2" + ROW[2:])]

    with pytest.warns(vk.VlbikinWarning, match="such as 'Beta', are not used.*'section'"):
        read(lines("# Alpha", "# Beta"))
    assert read(lines("# knot C1", "# knot B2")).sources == ["unnamed"]


def test_the_divided_knot_is_named_and_identify_is_told_too(read, tmp_path):
    whole = rows(FAST, "A,{t},{r},10,G") + rows(FAST, "Z,{t},{r},90,H")
    lines = [f"{HEADER},Quelle", *whole, *by_time(rows(FAST, ROW + ",G"), rows(SLOW, ROW + ",H"))]
    with pytest.warns(vk.VlbikinWarning, match="rows of unnamed feature C1 into"):
        read(lines)
    notes = read_unlabelled(TableFile(tmp_path / "knots.csv")).roles.table.notes
    assert "'Quelle' divides" in notes[0]


@pytest.mark.parametrize(
    ("header", "body", "named"),
    [
        ("q", [*rows(FAST, ROW + ",gut"), "C1,2014.2,0.5,-120,schlecht"], "'q'"),
        (
            "q",
            [row + "," + {0: "G", 6: "H"}.get(i, "") for i, row in enumerate(rows(FAST + LATER))],
            "'q'",
        ),
        (
            "a,b",
            rows(FAST, ROW + ",x,p") + rows(SLOW, ROW + ",x,q") + rows(knot(0.1, 1), ROW + ",y,p"),
            "'a' with 'b'",
        ),
    ],
    ids=["one stray row", "named once for a block", "two columns together"],
)
def test_other_ways_in_which_columns_divide(read, header, body, named):
    with pytest.warns(vk.VlbikinWarning, match=f"the unused column {named} divides"):
        read([f"{HEADER},{header}", *by_time(body)])


@pytest.mark.parametrize("between", ["", HEADER, "# and now the second of the two"])
@pytest.mark.parametrize("second", [SLOW, LATER], ids=["at the same time", "later"])
def test_blocks_with_no_names_stop_the_reading(read, between, second):
    lines = [HEADER, *rows(FAST), between, *rows(second)]
    with pytest.raises(vk.InputError, match=r"blank line or file divides.*'section'"):
        read(lines)
    assert [member.n_obs for member in read(lines, columns={"source": "section"})] == [6, 6]


def test_comments_after_the_rows_and_latex_headings(read):
    spaced = [rows(FAST, "C1 {t} {r} -120 # TOY-G"), rows(SLOW, "C1 {t} {r} -120 # TOY-H")]
    typeset = [r"\begin{tabular}{llll}", HEADER.replace(",", " & ") + r"\\"]
    for name, positions in (("TOY-G", FAST), ("TOY-H", SLOW)):
        typeset += [rf"\cutinhead{{{name}}}", *rows(positions, r"C1 & {t} & {r} & -120\\")]
    for lines in (["comp epoch r(mas) PA(deg)", *by_time(*spaced)], [*typeset, r"\end{tabular}"]):
        with pytest.warns(vk.VlbikinWarning, match="are read as the sources"):
            assert ejections(read(lines)) == SOURCES


def test_heading_rows_beside_a_column_that_is_always_filled(read):
    header, *body = (CASES / "heading_rows.csv").read_text().splitlines()
    with pytest.warns(vk.VlbikinWarning, match="are read as the sources"):
        components = read([f"{header},line", *(f"{row},{n}" for n, row in enumerate(body))])
    assert ejections(components) == SOURCES


def test_a_heading_with_no_comment_mark_gets_advice(read):
    with pytest.raises(vk.InputError, match=r"line 2.*a heading needs a #"):
        read(["comp epoch r(mas) PA(deg)", "TOY-G", *rows(FAST, "C1 {t} {r} -120")])


def test_titles_that_divide_no_track(read):
    def titled(one, other):
        second = rows(FAST, "C3,{t},{r},0") + rows(SLOW, "C4,{t},{r},0")
        return [HEADER, f"# {one}", *rows(FAST), f"# {other}", *second]

    with pytest.warns(vk.VlbikinWarning, match="such as 'Hotel', are not used"):
        read(titled("Gamma", "Hotel"))
    assert len(read(titled("Gamma", "Hotel"), columns={"source": None})) == 3
    assert len(read(titled("Gamma", "Hotel"), source="S")) == 3
    assert len(read(titled("the first of the knots", "all the rest of them"))) == 3
    with pytest.raises(vk.InputError, match="it may name several sources"):
        read(titled("3C 279", "0415+379"))
    with pytest.raises(vk.InputError, match="mixes frequencies"):
        read(titled("15 GHz", "43 GHz"))
    assert list(ejections(read(titled("15 GHz", "43 GHz"), frequency=15))) == ["C1"]


def test_time_that_starts_again(read):
    with pytest.warns(vk.VlbikinWarning, match="time starts again in line 8"):
        read([HEADER, *rows(FAST), *rows(SLOW)])
    with pytest.warns(vk.VlbikinWarning, match="time starts again in line 8"):
        read([HEADER, *rows(FAST[::-1]), *rows(SLOW[::-1])])


BENT = [(t, round(0.2 * (t - 2010) ** 2, 3)) for t in np.arange(2011, 2017, 0.5)]
SEEN_AGAIN = [(round(t + 0.4, 3), round(r + 0.2, 3)) for t, r in FAST]


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, *rows(FAST), "", *rows(SEEN_AGAIN)],
        [HEADER, *rows(BENT[:6]), "# after the repair of the array", *rows(BENT[6:])],
        [f"{HEADER},array", *rows(BENT[:6], ROW + ",VLBA"), *rows(BENT[6:], ROW + ",EVN")],
        [f"{HEADER},array", *rows(BENT[::2], ROW + ",VLBA"), *rows(BENT[1::2], ROW + ",EVN")],
        [HEADER, "# Knot C1", *rows(FAST), "# Knot C2", *rows(SLOW, "C2,{t},{r},0")],
        [HEADER, *rows(FAST, "# run {i}\n" + ROW + "\nC2,{t},{r},0")],
        [HEADER, *rows(FAST, "C1,{year},{r},0")],
        [f"n,{HEADER},S (Jy)", *rows(FAST, "{i},C1,{year},{r},0,{r}")],
        [f"{HEADER},kind", *rows(FAST, "C1,{year},{r},0,a\nC2,{year},{r},90,b")],
        [f"{HEADER},receiver,empty", "C1,2010,1,0,Q,", "C1,2011,2,0,U,"],
        [f"{HEADER},width (mas)", *rows(FAST, "C1,{year},{r},0,{r}")],
    ],
)
def test_one_knot_is_quiet(read, lines):
    assert read(lines).reading.notes == []


def extra(positions, cells):
    lines = (
        f"C1,{2010.1 + i / 4},{r},0,{c}"
        for i, (r, c) in enumerate(zip(positions, cells, strict=True))
    )
    return [f"{HEADER},extra", *lines]


def test_groups_that_arise_by_chance_are_quiet(read):
    rng = np.random.default_rng(0)
    cloud = rng.random(200)
    rounded_value = extra(1 + cloud, (4 * cloud).astype(int))
    too_few_rows = extra(np.arange(1, 7) + np.array([0, 0.2, 0.05, 0.25, 0, 0.2]), "ABABAB")
    one_lucky_group = extra([2] * 4 + [1, 3] * 5, "AAAABBCCDDEEFF")
    noisy = [f"K{k},{t},{1 + rng.random():.2f},0" for k in range(300) for t in T]
    for lines in (rounded_value, too_few_rows, one_lucky_group, [HEADER, *rng.permutation(noisy)]):
        assert read(lines, core=False).reading.notes == []


def test_titles_over_one_knot_with_no_label(read):
    body = rows(BENT, "{t},{r},0")
    with pytest.warns(vk.VlbikinWarning, match="such as 'EVN', are not used"):
        assert len(read([HEADER[5:], "# VLBA", *body[:6], "# EVN", *body[6:]])) == 1


@pytest.mark.parametrize(
    "cell",
    ["{month}", "{month}月{day}日", "0.{month}", "{day}.{month}.{year}", "5{day}00.5", "мар{i}"],
)
def test_whole_years_with_the_rest_of_the_date_anywhere(read, cell):
    with pytest.warns(vk.VlbikinWarning, match="rest of the date is in 'дата'"):
        read([f"{HEADER},дата", *rows(FAST, "C1,{year},{r},0," + cell)])


def test_a_date_that_is_some_days_off_its_mjd(read):
    lines = ["comp,mjd,date,r (mas),PA (deg)", "C1,55624.9,2011-03-04,1,0"]
    assert read(lines).reading.notes == []
    with pytest.warns(vk.VlbikinWarning, match="1 row.s. have another epoch in .*line 3"):
        read([*lines, "C1,55634,2011-03-16,1,0"])


def test_a_day_before_its_month(read):
    lines = ["comp,year,Day/Month,r (mas),PA (deg)", "C1,2011,04/03,1,0"]
    assert read(lines)["unnamed", "C1"].epochs[0].utc.iso.startswith("2011-03-04")


@pytest.mark.parametrize(
    "label", ["<b>C1</b>", "**C1**", "~~C1~~", "[b]C1[/b]", r"\textbf{C1}", "$C_1$", "`C1`"]
)
def test_markup_in_a_label(read, label):
    marked = [label + row for row in rows(FAST[3:], ROW[2:])]
    with pytest.warns(vk.VlbikinWarning, match="differ only in letter case, spaces, markup"):
        read([HEADER, *rows(FAST[:3]), *marked])
    with pytest.warns(vk.VlbikinWarning, match="markup is kept as a part of the name"):
        read([HEADER, *marked])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"epoch_format": "dmy"}, "epoch_format="),
        ({"units": {"other": "mas"}}, "units="),
        ({"units": {"epoch": "mas"}}, "units="),
        ({"columns": {"ratio": "other"}}, "columns={'ratio'"),
    ],
)
def test_an_option_with_no_effect(read, options, named):
    with pytest.warns(vk.VlbikinWarning, match=f"{named}.* has no effect"):
        read([f"{HEADER},other", *rows(FAST, ROW + ",1")], **options)


def test_options_that_a_table_in_memory_cannot_use():
    table = Table.read([HEADER, *rows(FAST)], format="ascii.csv")
    for option in ("readme", "encoding"):
        with pytest.warns(vk.VlbikinWarning, match=f"{option}= has no effect"):
            vk.read_components(table, **{option: "ascii"})


def test_a_lone_dollar_is_no_markup(read):
    (knot,) = read([HEADER, *rows(FAST, "B$1" + ROW[2:])])
    assert knot.feature == "B$1"


@pytest.mark.parametrize("second", ["a,b\n3,4", "c,d,e\n3,4,5", ""])
def test_a_folder_of_unrelated_tables(second, tmp_path):
    (tmp_path / "A.csv").write_text("a,b\n1,2")
    (tmp_path / "B.csv").write_text(second)
    with pytest.raises(vk.InputError, match=r"is a folder, .* one file for each knot; .* identify"):
        vk.read_components(tmp_path)


def test_a_folder_that_mixes_decimal_points_and_commas(tmp_path):
    text = "\n".join([HEADER, *rows(FAST)]).replace(",", ";")
    (tmp_path / "A.csv").write_text(text)
    (tmp_path / "B.csv").write_text(text.replace(".", ","))
    with pytest.raises(vk.InputError, match=r"B\.csv: its columns, units or format differ"):
        vk.read_components(tmp_path)


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_ROWS", "5 rows"), ("MAX_COSTLY_CELLS", "5 cells for this format")]
)
def test_limits_on_rows_and_costly_cells(limit, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(vk.InputError, match=f"more than the limit of {message}"):
        vk.read_components(CASES / "rowcolor.tex")


def test_a_folder_of_tables_that_have_labels(tmp_path):
    for name, labels in (("G", "AB"), ("H", "CD")):
        body = [row for label in labels for row in rows(FAST, label + ROW[2:])]
        (tmp_path / f"{name}.csv").write_text("\n".join([HEADER, *body]))
    with pytest.warns(vk.VlbikinWarning, match="names of the files, such as 'H', are not used"):
        vk.read_components(tmp_path)
    assert vk.read_components(tmp_path, columns={"source": "section"}).sources == ["G", "H"]
    (tmp_path / "I.csv").write_text("\n".join([HEADER.replace("mas", "uas"), *rows(FAST)]))
    with pytest.raises(vk.InputError, match=r"I\.csv: its columns, units or format differ"):
        vk.read_components(tmp_path)


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        ('<?xml version="1.0"?>\n<!-- <VOTABLE> -->\n<voe:VOEvent xmlns:voe="x"/>', "VOEvent"),
        ('[{"knot": "C1"}]', "JSON"),
        ("%PDF-1.5", "PDF"),
        ("TITLE:  GCN/AMON NOTICE", "a GCN notice"),
        ("<!DOCTYPE html>\n<html></html>", "a web page"),
    ],
)
def test_a_format_that_is_not_supported(read, start, kind):
    with pytest.raises(vk.InputError, match=f"this is {kind}, a format that is not supported"):
        read([start])


def test_a_visible_sheet_wins(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, header, body in (
        ("old", f"{HEADER},flux (Jy)", rows(SLOW + LATER, ROW + ",1")),
        ("new", HEADER, rows(FAST)),
    ):
        sheet = book.create_sheet(title)
        for line in (header, *body):
            sheet.append(line.split(","))
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "knots.xlsx")
    with pytest.warns(vk.VlbikinWarning, match="read the table 'new', and not 'old'"):
        assert ejections(vk.read_components(tmp_path / "knots.xlsx")) == {"C1": 2010.0}
    assert vk.read_components(tmp_path / "knots.xlsx", sheet="old")["unnamed", "C1"].n_obs == 12


def test_an_absurd_flux_is_missing(read):
    with pytest.warns(vk.VlbikinWarning, match="are taken as missing; the first: 1e308 in line 2"):
        (member,) = read([f"{HEADER},flux (Jy)", "C1,2010.1,1,0,1e308", "C1,2011.1,2,0,3"])
    np.testing.assert_equal(member.flux.value, [np.nan, 3])


def test_cds_prefixes_on_any_column(read):
    header = "comp,epoch,l_r,r (mas),E_r,e_r,PA (deg),e_PA"
    lines = [header, *rows(FAST, "C1,{t},,{r},0.03,0.01,90,1"), "C1,2018.1,<,0.1,0.03,0.01,90,1"]
    with pytest.warns(vk.VlbikinWarning) as caught:
        (member,) = read(lines)
    assert member.x_err.value == pytest.approx([0.02] * 6)
    said = " ".join(str(warning.message) for warning in caught)
    assert "'r (mas)' are only limits" in said
    assert "'E_r' and 'e_r' are averaged" in said
