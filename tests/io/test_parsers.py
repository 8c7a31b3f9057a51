"""The limits, and the parsers that are written here on seeded, generated input."""

import random

import pytest
from formats_helpers import VOCABULARY, cells_of

import vlbikin as vk
from vlbikin.io.formats import difmap, limits
from vlbikin.io.formats.markup import escape
from vlbikin.io.formats.reading import read_raw

NAMES = ["knot", "epoch", "x", "y"]
RULE = "-" * 80


def random_rows(rng):
    def name():
        return rng.choice("ABC") + "".join(rng.choices("abc019+_&%", k=rng.randrange(5)))

    def number():
        value = rng.uniform(-9, 9) * 10 ** rng.randrange(-3, 4)
        return f"{value:.{rng.randrange(5)}{rng.choice('fe')}}"

    return [[name(), number(), number(), number()] for _ in range(rng.randrange(1, 8))]


def as_delimited(rows, rng):
    delimiter = rng.choice([",", ";", "\t", " ", "   ", " | ", ", "])
    lines = [delimiter.join(row) for row in (NAMES, *rows)]
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randrange(len(lines) + 1), rng.choice(["", "# a remark", "  "]))
    return rng.choice(["\n", "\r\n", "\r"]).join(lines)


def as_aligned(rows, rng):
    for row in rows[1:]:
        row[rng.randrange(3)] = ""
    align = rng.choice([str.ljust, str.rjust])
    return "".join("  ".join(align(c, 12) for c in row) + "\n" for row in (NAMES, *rows))


def as_latex(rows, rng):
    def cell(text):
        return rng.choice(["%s", " %s ", "\\textbf{%s}", "\n%s"]) % escape(text)

    ends = [" \\\\\n", "\\\\[1ex] ", "\\\\ \\hline % a & b\n"]
    body = "".join("&".join(map(cell, row)) + rng.choice(ends) for row in (NAMES, *rows))
    return f"\\begin{{tabular}}{{lrrr}}\n{body}\\end{{tabular}}\n"


def as_mrt(rows, rng):
    width = rng.randrange(12, 16)
    fields = [
        f"{i * width + 1:4}-{(i + 1) * width:3} {'F' if i else 'A'}{width} --- {name} ?=-0.123 Text"
        for i, name in enumerate(NAMES)
    ]
    notes = ["Note (1): A note.", RULE] * rng.randrange(3)
    body = ["".join(cell.rjust(width) for cell in row) for row in rows]
    return "\n".join(
        ["Byte-by-byte Description of file: a", RULE, *fields, RULE, *notes, *body, ""]
    )


def as_difmap(rows, rng):
    return "".join(rng.choice([" ", "v ", " \\\n"]).join(row[1:]) + "\n" for row in rows)


TABLES = [as_delimited, as_aligned, as_latex, as_mrt]


@pytest.mark.parametrize("spell", TABLES)
def test_generated_tables_read_back(spell, tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        rows = random_rows(rng)
        (tmp_path / "a").write_bytes(spell(rows, rng).encode())
        expected = {name: [row[i] for row in rows] for i, name in enumerate(NAMES)}
        assert cells_of(tmp_path / "a") == expected, seed


def test_generated_models_read_back(tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        rows = random_rows(rng)
        (tmp_path / "a").write_text(as_difmap(rows, rng))
        model = difmap.read_model(tmp_path / "a")
        kept = [(float(flux), abs(float(r))) for _, flux, r, _ in rows if float(flux)]
        assert list(zip(model.flux, model.radius, strict=True)) == kept, seed


PIECES = [
    *'\n\t ,;|"#%&{}\\$-.0e[]!',
    "\\\\",
    RULE,
    "\\multicolumn{3}",
    "\\startdata",
    "2I2",
    "[mas]",
]


def damaged(text, rng):
    for _ in range(rng.randrange(1, 5)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice([*PIECES, ""]) + text[at + rng.choice([0, 0, 1, 5, 999]) :]
    return text


def rows_in(path, spell):
    if spell is as_difmap:
        model = difmap.read_model(path)
        return list(zip(model.flux, model.radius, strict=True))
    table = read_raw(path, VOCABULARY)
    return list(zip(*(column.values for column in table.columns), strict=True))


@pytest.mark.parametrize("spell", [*TABLES, as_difmap])
def test_damage_gives_a_table_or_an_input_error(spell, tmp_path):
    path, refusals, intact = tmp_path / "a", [], []
    for seed in range(150):
        rng = random.Random(seed)
        text = spell(random_rows(rng), rng)
        path.write_bytes(text.encode())
        whole = rows_in(path, spell)
        path.write_bytes(damaged(text, rng).encode())
        try:
            found = rows_in(path, spell)
        except vk.InputError as error:
            refusals.append(str(error))
        else:
            intact += [row in found for row in whole]
    assert all(refusal.startswith(str(path)) for refusal in refusals)
    # Damage to a comment or within a cell leaves a table, in which the other rows are as before.
    assert 15 < len(refusals) < 140
    assert sum(intact) > len(intact) / 3


def test_the_longest_line(tmp_path):
    line = "1," + "a" * (limits.MAX_LINE_LENGTH - 2)
    (tmp_path / "a").write_text(f"x,y\n{line}\n{line}")
    assert cells_of(tmp_path / "a")["x"] == ["1", "1"]
    (tmp_path / "a").write_text(f"x,y\n{line}\n{line}a")
    with pytest.raises(vk.InputError, match="line 3: longer than the limit of 100,000 characters"):
        cells_of(tmp_path / "a")


def wide_file(form, count):
    names = ["x", "y", *(f"c{i}" for i in range(count - 2))]
    ones = ["1"] * count
    if form == "csv":
        return f"{','.join(names)}\n{','.join(ones)}\n"
    if form == "latex":
        return f"\\begin{{tabular}}{{l}}{'&'.join(names)}\\\\{'&'.join(ones)}\\end{{tabular}}"
    if form == "mrt":
        fields = [f"{i + 1} I1 --- {name} Text" for i, name in enumerate(names)]
        return "\n".join(["Byte-by-byte Description of file: a", *fields, RULE, "".join(ones), ""])
    if form == "ecsv":
        fields = [f"# - {{name: {name}, datatype: int64}}" for name in names]
        return "\n".join(
            ["# %ECSV 1.0\n# ---\n# datatype:", *fields, *map(" ".join, (names, ones))]
        )
    fields = "".join(f'<FIELD name="{name}" datatype="int"/>' for name in names)
    return f"<VOTABLE><RESOURCE><TABLE>{fields}</TABLE></RESOURCE></VOTABLE>"


@pytest.mark.parametrize("form", ["csv", "latex", "mrt", "ecsv", "votable"])
def test_the_most_columns(form, tmp_path):
    if form in ("csv", "latex", "mrt"):
        (tmp_path / "a").write_text(wide_file(form, limits.MAX_COLUMNS))
        assert len(cells_of(tmp_path / "a")) == limits.MAX_COLUMNS
    (tmp_path / "a").write_text(wide_file(form, limits.MAX_COLUMNS + 1))
    with pytest.raises(vk.InputError, match="1,001 columns, more than the limit of 1,000"):
        cells_of(tmp_path / "a")


def test_the_most_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    (tmp_path / "a").write_text("x,y\n" + "1,2\n" * 51)
    with pytest.raises(vk.InputError, match="more than the limit of 100 cells"):
        cells_of(tmp_path / "a")
