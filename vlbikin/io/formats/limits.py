"""The largest tables that are read."""

from ...exceptions import InputError

#: Reading takes up to 15 times a file's size, which a laptop with 8 GB has to hold.
MAX_FILE_BYTES = 300 * 2**20
MAX_ROWS = 5_000_000
MAX_LINE_LENGTH = 100_000  # characters
MAX_COLUMNS = 1000
MAX_CELLS = 100_000_000
MAX_COSTLY_CELLS = 20_000_000  # of ECSV and LaTeX, whose parsers hold every cell at once


def check_lines(text: str, name: str) -> None:
    """Refuse a text that has an overlong line."""
    start = 0
    while start + MAX_LINE_LENGTH < len(text):
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise InputError(
                f"{name}, line {line}: longer than the limit of {MAX_LINE_LENGTH:,} characters; "
                "a table has one row on each line"
            )
        start = end + 1


def check_shape(name: str, columns: int, rows: int = 0) -> None:
    """Refuse a table with too many columns, rows or cells."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{name}: {columns:,} columns, more than the limit of {MAX_COLUMNS:,}; "
            "keep only those that are needed"
        )
    if rows > MAX_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows; split the table")
    if columns * rows > MAX_CELLS:
        raise InputError(
            f"{name}: {rows:,} rows of {columns:,} columns, more than the limit of "
            f"{MAX_CELLS:,} cells; split the table"
        )


def check_costly_cells(name: str, text: str, between_cells: str) -> None:
    """Refuse ECSV or LaTeX with too many cells, as counted by the characters between them."""
    if sum(map(text.count, between_cells)) > MAX_COSTLY_CELLS:
        raise InputError(
            f"{name}: more than the limit of {MAX_COSTLY_CELLS:,} cells for this format; save the "
            "table as CSV or FITS, or split it"
        )
