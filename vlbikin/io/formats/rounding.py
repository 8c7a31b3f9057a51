"""Numbers as a paper prints them."""

import math
import re

from ..._numerics import Floats
from ..._utils.column_styles import FIT_COLUMNS
from .plain import PlainColumn

BLANK = r"\ldots"
#: Sizes outside this range are printed with a power of ten.
_FIXED_POINT_RANGE = (1e-4, 1e7)
_DECIMALS = 4  # of a number without an error
_DIGITS = 3  # significant ones, at least
_FLOAT_DIGITS = 15


def error_decimals(error: float) -> int:
    """Return the decimals that show two significant digits of an error."""
    return 1 - _exponent(error, 2)


def column_decimals(column: PlainColumn, columns: list[PlainColumn]) -> int:
    """Return the decimals of a fixed-width column: two digits of its smallest error, if any."""
    name = re.sub(r"_(lo|hi|err)$", "", column.name)
    spare = 2 * (name in FIT_COLUMNS)
    if errors := _error_sizes({name}, column.unit, columns):
        return max(error_decimals(min(errors)), 1) + spare
    if column.is_time:  # finer than the table's best-known time, which may follow from it
        errors = _error_sizes({c.name for c in columns if c.is_time}, column.unit, columns)
        return max(span_decimals(column.values, digits=5), error_decimals(min([1, *errors])) + 1)
    least = error_decimals(min([1, *(size for size in abs(column.values) if size > 0)]))
    return span_decimals(column.values, max(least, 3), digits=4) + spare


def _error_sizes(names: set[str], unit: object, columns: list[PlainColumn]) -> list[float]:
    wanted = {f"{name}_{end}" for name in names for end in ("lo", "hi", "err")}
    own = (c for c in columns if c.name in wanted and c.kind == "f" and c.unit == unit)
    return [size for column in own for size in column.values if 1e-9 < size < math.inf]


def _exponent(size: float, digits: int) -> int:
    """Return the power of ten of a number once it is rounded."""
    return int(f"{size:.{digits - 1}e}".partition("e")[2])


def _power(size: float, always: bool = False) -> int:
    """Return the power of ten to set apart, or zero."""
    low, high = (1, 10) if always else _FIXED_POINT_RANGE
    return 0 if size == 0 or low <= size < high else max(_exponent(size, _DIGITS), -300)


def _digits(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}".replace("inf", r"\infty")


def number(value: float, decimals: int) -> str:
    """Print a number with so many decimals."""
    return BLANK if math.isnan(value) else f"${_digits(value, decimals)}$"


def significant(value: float, decimals: int, digits: int = _DIGITS, *, powers: bool = False) -> str:
    """Print a number with so many decimals, or with more if it would keep fewer digits."""
    if not math.isfinite(value) or value == 0:
        return number(value, decimals)
    if power := _power(abs(value), powers):
        return rf"${value / 10.0**power:.{_DIGITS - 1}f} \times 10^{{{power}}}$"
    if round(value, decimals) == value:
        return number(value, decimals)
    return number(value, max(decimals, digits - 1 - _exponent(value, digits)))


def span_decimals(values: Floats, least: int = _DECIMALS, digits: int = _DIGITS) -> int:
    """Return the decimals that tell a column's numbers apart: so many digits of their range."""
    finite = [value for value in values.tolist() if math.isfinite(value)]
    span = max(finite, default=0) - min(finite, default=0)
    if not 1e-12 * max(map(abs, finite), default=0) < span < math.inf:
        return least
    return max(least, digits - 1 - _exponent(span, digits))


def with_errors(
    value: float, low: float, high: float, *, symmetric: bool = False, powers: bool = False
) -> str:
    """Round to the second significant digit of the smaller error, but never to tens."""
    errors = [error for error in (low, high) if 0 < error < math.inf]
    if math.isnan(low + high) or not math.isfinite(value):
        return significant(value, 2, powers=powers)
    power = _power(max([abs(value), *errors]), powers)
    scale = 10.0**power
    decimals = max(error_decimals(min(errors) / scale), 0) if errors else _DECIMALS
    decimals = min(decimals, _FLOAT_DIGITS - 1 - max(_exponent(value / scale, _DIGITS), 0))
    text = _digits(value / scale, decimals) + _errors(
        low / scale, high / scale, decimals, symmetric
    )
    return rf"$({text}) \times 10^{{{power}}}$" if power else f"${text}$"


def errors_alone(low: float, high: float, *, symmetric: bool = False) -> str:
    """Print errors that follow a value given as text, such as a date."""
    errors = [error for error in (low, high) if 0 < error < math.inf]
    if math.isnan(low + high):
        return ""
    decimals = min(max(error_decimals(min(errors, default=1)), 0), _FLOAT_DIGITS)
    return f"${{}}{_errors(low, high, decimals, symmetric)}$"


def _errors(low: float, high: float, decimals: int, symmetric: bool) -> str:
    below, above = _digits(low, decimals), _digits(high, decimals)
    return rf" \pm {above}" if symmetric else f"^{{+{above}}}_{{-{below}}}"


def needed_decimals(values: Floats) -> int:
    """Return the decimals of a column with no format and no errors; none is a zero throughout."""
    decimals = span_decimals(values)
    finite = [value for value in values.tolist() if math.isfinite(value)]
    while decimals and all(f"{value:.{decimals}f}".endswith("0") for value in finite):
        decimals -= 1
    return decimals
