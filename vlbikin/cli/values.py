"""The types of the flags' values: text in, a checked value out."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

import astropy.units as u

from .._utils.spelling import spelled
from .._utils.times import strip_time
from ..empirical import EmpiricalErrors
from ..error_models import ERROR_MODELS, Errors
from ..exceptions import InputError
from .spelling import as_flag

_DURATION = re.compile(r"(.*?)\s*(yr|d|h|min)?")


def whole(check: Callable[[Any], Any]) -> Callable[[str], Any]:
    """Return an argument type that applies the library's own check before any work starts."""

    def convert(text: str) -> Any:
        try:
            return check(int(text) if text.lstrip("-").isdecimal() else text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return convert


def positive(text: str) -> float:
    """Read a positive number."""
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a positive number")


def share(text: str) -> float:
    """Read a number from 0 to 1."""
    try:
        if 0 <= (value := float(text)) <= 1:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number from 0 to 1")


def error_model(text: str) -> Errors:
    """Read the name of an error model, or its file."""
    if text in ERROR_MODELS:
        return text
    if not text.endswith(".json"):
        raise ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {', '.join(ERROR_MODELS)}, or a .json file)"
        )
    try:
        with spelled(as_flag=as_flag):
            return EmpiricalErrors.read(text)
    except (InputError, OSError) as error:
        raise ArgumentTypeError(str(error)) from None


def assignment(text: str) -> tuple[str, str]:
    """Read NAME=VALUE."""
    left, equals, right = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} has no '=' between its two parts")
    return left.strip(), right.strip()


def beam(text: str) -> list[u.Quantity]:
    """Read BMAJ[,BMIN[,BPA]]."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3:
        raise ArgumentTypeError(f"{text!r} is not like 0.7, or like 1.1,0.5,-10")
    return [number * unit for number, unit in zip(numbers, (u.mas, u.mas, u.deg), strict=False)]


def core_choice(text: str) -> tuple[str, int]:
    """Read EPOCH=NUMBER."""
    where, _, number = text.rpartition("=")
    if not where or not number.isdecimal():
        raise ArgumentTypeError(f"{text!r} is not like 2021-03-02=2")
    return where, int(number)


def distance(text: str) -> u.Quantity:
    """Read a distance with its unit."""
    try:
        if (distance := u.Quantity(text)).unit.is_equivalent(u.pc):
            return distance
    except (TypeError, ValueError):
        pass
    raise ArgumentTypeError(f"{text!r} is no distance with its unit, such as 16.7Mpc")


def duration(text: str) -> float:
    """Read a time such as 0.25, 0.25yr or 90d, in years."""
    match = _DURATION.fullmatch(text)
    try:
        if match and math.isfinite(value := float(match[1])):
            return value * u.Unit(match[2] or "yr").to(u.yr)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a time such as 0.25 (years), 90d or 6h")


def moment(text: str) -> float:
    """Read a decimal year or an ISO date, as a Julian year."""
    try:
        is_year = re.fullmatch(r"\d{4}(\.\d*)?", text)
        return float(strip_time(float(text) if is_year else text, "the date"))
    except InputError:
        raise ArgumentTypeError(
            f"give years or ISO dates, such as 2011.4 or 2011-05-14, not {text!r}"
        ) from None
