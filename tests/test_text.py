"""The aligner of text tables."""

from collections import Counter

import pytest

from vlbikin._utils.text import aligned, counted, listed

ROWS = [
    ["knot", "speed", "epoch", "flags"],
    ["B1", "0.52 +/- 0.03", "2004.31 +0.12 -0.15", "none"],
    ["C12", "12.5 +/- 1.3", "1998.1 +1.2 -1.5", "few epochs; moves inward; far from the core"],
]


def test_columns_are_aligned_left_or_right():
    lines = aligned([["a", "n", "why"], ["long", 1000, "x"]], right={1}, width=80)
    assert lines == ["a        n  why", "long  1000  x"]


def test_the_last_column_wraps_before_the_table_is_split():
    lines = aligned(ROWS, width=70)
    assert len(lines) == 4
    assert lines[3].index("far") == lines[0].index("flags")


def test_each_panel_names_its_rows():
    lines = aligned(ROWS, width=45)
    second = lines[lines.index("") + 1 :]
    assert [line.split()[0] for line in second[:3]] == ["knot", "B1", "C12"]
    assert second[0].split() == ["knot", "flags"]


@pytest.mark.parametrize("width", [8, 20, 33, 50, 79, 200])
def test_any_width_is_kept_and_nothing_is_lost(width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    lines = aligned(ROWS, right={1, 2})
    assert max(map(len, lines)) <= width
    given = Counter("".join(map("".join, ROWS)).replace(" ", ""))
    assert not given - Counter("".join(lines))


def test_control_characters_do_not_reach_the_terminal():
    assert aligned([["a\x1b[2J\nb"]]) == ["a\\x1b[2J\\nb"]


def test_counts_and_lists_of_names():
    assert [counted(n, "knot") for n in (0, 1, 2)] == ["0 knots", "1 knot", "2 knots"]
    assert listed(iter("abc"), 3) == "a, b, c"
    assert listed("abcde", 3) == "a, b, c and 2 more"
