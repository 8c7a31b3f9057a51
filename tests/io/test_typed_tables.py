"""Tables as they stand in manuscripts, workbooks and aligned text, cell for cell."""

import datetime
import sys

import pytest
from formats_helpers import VOCABULARY, cells_of

import vlbikin as vk
from vlbikin.io.formats.markup import plain_text
from vlbikin.io.formats.reading import read_raw


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        return tmp_path / "a.txt"

    return saved


ALIGNED = """\
Source   Epoch    Knot   r (mas)   Flag
3C 273   2010.2   Core   0.00      a
                  C1     0.31
         2010.7   Core             b
                  C1     0.52
"""


def test_blank_cells_of_aligned_text(saved):
    assert cells_of(saved(ALIGNED)) == {
        "Source": ["3C 273", "", "", ""],
        "Epoch": ["2010.2", "", "2010.7", ""],
        "Knot": ["Core", "C1", "Core", "C1"],
        "r (mas)": ["0.00", "0.31", "", "0.52"],
        "Flag": ["a", "", "b", ""],
    }


@pytest.mark.parametrize(
    "text",
    [
        "knot epoch x y\nC1 2010.2 0.31 0.11\nC1 2010.7 0.12\nC1 2011.1 0.68 0.13\n",
        "epoch  xxxx  yyyy\n2010.  0.31  0.11\n2011.     0.12\n2012.  0.68  0.13\n",
        "epoch   x      y\n2010.2  0.31   0.11\n2010.7  0.5",
        "epoch xxxx yyyy\n2010. 0.31 0.11\n2011. 0.12\n2012. 0.68 0.13\n",
    ],
    ids=["not aligned", "between columns", "cut off", "aligned by chance"],
)
def test_a_short_row_is_refused_where_the_layout_does_not_place_it(saved, text):
    with pytest.raises(vk.InputError, match=r"line 3: \d cells, but the header has"):
        cells_of(saved(text))


@pytest.mark.parametrize("error", ["#N/A", "#VALUE!", "#DIV/0!", "#REF!"])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_a_spreadsheet_error_starts_no_comment(saved, error, delimiter):
    text = f"epoch,x,y\n2010,1,1\n{error},2,2\n#N/As are kept\n".replace(",", delimiter)
    assert cells_of(saved(text))["epoch"] == ["2010", error]


@pytest.mark.parametrize("top", ["", "# a remark\n", "Title\n\n"])
@pytest.mark.parametrize("delimiter", [",", "\t", " ", "   "])
def test_columns_without_a_header_are_named_by_position(saved, top, delimiter):
    rows = "58000.5,0.41,0.02,1,C,H\n58003.5,0.47,0.02,1,x,r\n".replace(",", delimiter)
    table = read_raw(saved(top + rows), VOCABULARY)
    assert table.meta["headerless"]
    assert [column.name for column in table.columns] == [f"column {i}" for i in range(1, 7)]
    assert table.columns[0].values == ["58000.5", "58003.5"]


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (r"$-0.31 \pm 0.03$", "-0.31±0.03"),
        (r"$-$0.31", "-0.31"),
        (r"\phn\phs0.5\phantom{0}", "0.5"),
        (r"$1.2_{-0.2}^{+0.1}$", "1.2^{+0.1}_{-0.2}"),
        (r"$2.67\times10^{-9}$", "2.67e-9"),
        (r"$(2.67 \pm 0.12) \times 10^{-9}$", "2.67e-9±0.12e-9"),
        (r"C3\tablenotemark{a}", "C3^a"),
        (r"0.31$^{1}$", "0.31^1"),
        (r"0.31\footnotemark[2]", "0.31^2"),
        (r"$-120^{\circ}$", "-120°"),
        (r"\nodata", "…"),
        (r"$< 0.05$", "<0.05"),
        (r"\textbf{3C~273}", "3C 273"),
        (r"\multirow{3}{*}{OJ\,287}", "OJ 287"),
        (r"$\sigma_{\rm r}$ ($\mu$as)", "σ_r (μas)"),
        (r"$\mu$ (mas\,yr$^{-1}$)", "μ (mas yr^-1)"),
        (r"$-\Delta \alpha$", "-Δα"),
        (r"0\farcs5", r"0\farcs 5"),
        (r"\frac{1}{2}", r"\frac 12"),
    ],
)
def test_markup(source, text):
    assert plain_text(source) == text


TABULAR = r"""\documentclass{aa}
% \begin{tabular}{l} in a comment
\begin{table}\caption{Knots & their tracks}
\begin{tabular}[t]{l@{ }c r@{}p{2cm}}
\toprule
 & & \multicolumn{2}{c}{Position} \\ \cmidrule(lr){3-4}
Knot & Epoch & $r$ & PA \\
 & & (mas) & deg \\
(1) & (2) & (3) & (4) \\ \hline\noalign{\smallskip}
\multicolumn{4}{c}{3C 279} \\
A\&B & 2010.2 & 0.31 & $-120$ \\[2pt] % 50\% & more
 & 2010.7 &
   0.52 & \ldots \tabularnewline
\multicolumn{4}{c}{OJ 287} \\
C & 2011.1 & \multicolumn{2}{c}{\nodata}
\end{tabular}\end{table}
"""
DELUXE = r"""\begin{deluxetable*}{lcrr}
\tablecaption{Knots \\ again}
\tablehead{
\colhead{Knot} & \colhead{Epoch} & \colhead{$r$} & \colhead{PA} \\
\colhead{} & \colhead{} & \colhead{(mas)} & \colhead{deg}}
\decimalcolnumbers



\startdata \cutinhead{3C 279}
A\&B & 2010.2 & 0.31 & $-120$ \\
 & 2010.7 & 0.52 & \nodata \\

\sidehead{OJ 287}
C & 2011.1 & \nodata & \\
\enddata
\tablecomments{1 & 2}
\end{deluxetable*}
"""


@pytest.mark.parametrize("text", [TABULAR, DELUXE], ids=["tabular", "deluxetable"])
def test_latex_tables(saved, text):
    assert cells_of(saved(text)) == {
        "Knot": ["A&B", "", "C"],
        "Epoch": ["2010.2", "2010.7", "2011.1"],
        "r (mas)": ["0.31", "0.52", "…"],
        "PA": ["-120", "…", ""],
        "section": ["3C 279", "3C 279", "OJ 287"],
    }
    table = read_raw(saved(text), VOCABULARY)
    assert (table.columns[3].unit, list(table.lines)) == ("deg", [11, 12, 15])


def test_a_longtable_and_bare_rows(saved):
    head, rows = "Knot & x \\\\\n", "A & 1 \\\\\nB & 2 \\\\\n"
    long = (
        f"\\begin{{longtable}}{{lr}}\\caption{{Knots}}\\label{{t}}\\\\\n{head}\\endfirsthead\n"
        f"\\multicolumn{{2}}{{c}}{{continued}}\\\\\n{head}\\endhead\n"
        f"\\multicolumn{{2}}{{r}}{{next page}}\\\\\n\\endfoot\n{rows}\\end{{longtable}}"
    )
    for text in (long, head + rows):
        assert cells_of(saved(text)) == {"Knot": ["A", "B"], "x": ["1", "2"]}


def test_latex_groups_tell_repeated_names_apart(saved):
    text = (
        r"\begin{tabular}{lcccc} & \multicolumn{2}{c}{C1} & \multicolumn{2}{c}{C2} \\"
        r"Epoch & r & PA & r & PA \\ 2010 & 1 & 2 & 3 & 4 \end{tabular}"
    )
    assert list(cells_of(saved(text))) == ["Epoch", "C1 r", "C1 PA", "C2 r", "C2 PA"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"\end{tabular}", "", "line 4: the tabular never ends"),
        ("& 0.31", "", "line 11: 3 cells, but the table has 4"),
        ("0.31", "{0.31", "line 11: the braces"),
    ],
)
def test_broken_latex(saved, old, new, message):
    with pytest.raises(vk.InputError, match=message):
        cells_of(saved(TABULAR.replace(old, new)))


def test_one_of_several_latex_tables(saved):
    path = saved(r"\begin{tabular}{ll} Dish & Size \\ A & 25 \end{tabular}" + "\n" + DELUXE)
    assert "read the table 'table 2', and not 'table 1'" in read_raw(path, VOCABULARY).notes[-1]
    assert cells_of(path, sheet=1) == {"Dish": ["A"], "Size": ["25"]}


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def workbook(*last_row):
        book = openpyxl.Workbook()
        book.active.title = "Notes"
        book.active.append(["Observed with", "the VLBA"])
        book.active.append(["at", "43 GHz"])
        sheet = book.create_sheet("Knots")
        for row in (["Table 1"], [], ["knot", "epoch", "x", "error"]):
            sheet.append(row)
        sheet.append([7, datetime.date(2010, 3, 9), 0.1 + 0.2, 0.05])
        sheet.append([None, datetime.datetime(2010, 9, 1, 12, 30), "#N/A"])
        sheet.append(last_row)
        sheet.merge_cells("A4:A5")
        sheet["A4"].number_format, sheet["D4"].number_format = "000", "0%"
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return workbook


def test_a_workbook(workbook):
    path = workbook("two\nlines, too", 2011.5, -1)
    assert cells_of(path) == {
        "knot": ["007", "", "two lines, too"],
        "epoch": ["2010-03-09", "2010-09-01T12:30:00", "2011.5"],
        "x": ["0.3", "#N/A", "-1"],
        "error": ["5%", "", ""],
    }
    table = read_raw(path, VOCABULARY)
    assert (table.format, list(table.lines)) == ("xlsx", [4, 5, 6])
    assert "read the table 'Knots', and not 'Notes'" in table.notes[0]
    assert cells_of(path, sheet="notes") == {"Observed with": ["at"], "the VLBA": ["43 GHz"]}
    assert not read_raw(path, VOCABULARY, sheet="2").notes
    with pytest.raises(vk.InputError, match="must be 'Notes', 'Knots' or a number from 1 to 2"):
        cells_of(path, sheet="3")


def test_a_formula_without_a_result_is_no_blank(workbook):
    with pytest.raises(vk.InputError, match="sheet 'Knots', cell C6: the formula has no stored"):
        cells_of(workbook("A", 2011.5, "=C4*2"))


def test_a_workbook_without_openpyxl(workbook, monkeypatch):
    path = workbook()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(vk.InputError, match=r"a\.xlsx.*pip install 'vlbikin\[xlsx\]'"):
        cells_of(path)
