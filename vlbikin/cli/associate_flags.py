"""The flags of the verb ``associate``."""

import argparse
import math
import re
from argparse import Namespace
from typing import Any

import astropy.units as u

from .._numerics.motion import INWARD, NOT_SIGNIFICANT, OUTWARD
from .._utils.times import strip_time
from ..association.core import DEFAULT_SHIFTS, checked_shifts
from ..association.spans import OBSERVABLE, OBSERVED
from ..exceptions import InputError
from .options import (
    DEFAULT,
    add_cuts,
    add_figure_files,
    add_plain,
    add_seed,
    add_time_format,
    positive,
    whole,
)
from .reading import TABLE_FLAGS, add_select, add_table_flags

DEFAULT_WINDOW = 0.25  # yr
_DURATION = re.compile(r"(.*?)\s*(yr|d|h|min)?")
_SKY = ("systematic", "min_signalness", "min_energy", "drop_vetoed", "matches")
_EVENTS = ("sources", *_SKY)
_FLARES = ("flare_threshold", "flare_time", "flares")
_PAIRS = ("window", "lag", "coverage")
_STACK = ("max_lag", "scale")


def _duration(text: str) -> float:
    """Read a time such as 0.25, 0.25yr or 90d, in years."""
    match = _DURATION.fullmatch(text)
    try:
        if match and math.isfinite(value := float(match[1])):
            return value * u.Unit(match[2] or "yr").to(u.yr)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 0.25 (years), 90d or 6h")


def _moment(text: str) -> float:
    """Read a decimal year or an ISO date, as a Julian year."""
    try:
        is_year = re.fullmatch(r"\d{4}(\.\d*)?", text)
        return float(strip_time(float(text) if is_year else text, "the date"))
    except InputError:
        raise argparse.ArgumentTypeError(
            f"give years or ISO dates, such as 2011.4 or 2011-05-14, not {text!r}"
        ) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "catalog",
        metavar="CATALOG",
        help="a .ecsv, .vot or .fits file from 'vlbikin catalog', or a table of published epochs",
    )
    series = parser.add_mutually_exclusive_group(required=True).add_argument
    series("--events", metavar="FILE", help="a table of neutrino alerts or other events")
    series(
        "--light-curve",
        action="append",
        metavar="[SOURCE=]FILE",
        help="a light curve in which to find flares; may be repeated for a sample of sources",
    )
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write every pair of a knot and an event, or the stack",
    )
    add("--plots", metavar="DIR", help="draw the figures into this folder")
    add(
        "--components",
        metavar="FILE",
        help="draw the positions in this table, with their fits, above each light curve",
    )
    add_plain(parser)
    add_figure_files(parser)
    add_time_format(parser)
    _add_knots(parser)
    _add_test(parser)
    _add_events(parser)
    _add_light_curves(parser)
    group = parser.add_argument_group("reading the events or light curves")
    for name, keywords in TABLE_FLAGS.items():
        group.add_argument(f"--{name}", **keywords)
    parser.set_defaults(origin=None, core=None, duplicates=None)  # those are for positions
    add_table_flags(parser, "catalog")
    add_table_flags(parser, "sources")
    add_table_flags(parser, "components")


def _add_knots(parser: argparse.ArgumentParser) -> None:
    add_select(parser)
    group = parser.add_argument_group("choosing the knots")
    add = group.add_argument
    add(
        "--motion",
        action="append",
        choices=(OUTWARD, INWARD, NOT_SIGNIFICANT),
        help="use only knots with this motion; may be repeated",
    )
    add_cuts(group)
    add("--unweighted", action="store_true", help="count every knot as one, whatever its P_ej")


def _add_test(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the test",
        "A TIME is in years, or has a unit, as in 90d or --lag=-6h. Several windows or lags are "
        "all tried, and the p-value allows for that.",
    )
    add = group.add_argument
    times: dict[str, Any] = {"nargs": "+", "action": "extend", "type": _duration, "metavar": "TIME"}
    add(
        "--window",
        **times,
        help=f"count ejections this near to an event, on either side (default: {DEFAULT_WINDOW})",
    )
    add("--lag", **times, help="expect each event this long after its ejection (default: 0)")
    add(
        "--coverage",
        nargs=2,
        type=_moment,
        metavar=("START", "END"),
        help="the years or ISO dates between which events were looked for (default: those of the "
        "first and last event, or of the light curve)",
    )
    span = group.add_mutually_exclusive_group().add_argument
    span(
        "--span",
        choices=(OBSERVABLE, OBSERVED),
        default=OBSERVABLE,
        help="use the years in which ejections could have been seen, or those up to each source's "
        "last observation" + DEFAULT,
    )
    span(
        "--years",
        nargs=2,
        type=_moment,
        metavar=("START", "END"),
        help="give the years or ISO dates between which ejections could have been seen; published "
        "epochs do not record them",
    )
    add(
        "--shifts",
        type=whole(checked_shifts),
        default=DEFAULT_SHIFTS,
        metavar="N",
        help="the number of random shifts in time, and of scrambles on the sky" + DEFAULT,
    )
    add_seed(group)


def _add_events(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("events on the sky").add_argument
    add("--sources", metavar="FILE", help="take the sources' sky positions from this table")
    add("--systematic", type=float, metavar="DEG", help="widen every error region by this angle")
    add("--min-signalness", type=float, metavar="P", help="leave out events of lower signalness")
    add("--min-energy", type=float, metavar="TEV", help="leave out events of lower energy")
    add("--drop-vetoed", action="store_true", help="leave out events with a cosmic-ray veto")
    add("--matches", metavar="FILE", help="write each event and each source inside its region")


def _add_light_curves(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("light curves").add_argument
    add(
        "--flare-threshold",
        type=positive,
        metavar="FLUX",
        help="the flux that a flare must exceed, in the curve's unit (default: the mean flux)",
    )
    add(
        "--flare-time",
        choices=("peak", "start"),
        help="the moment of a flare to set beside the ejections (default: peak)",
    )
    add("--flares", metavar="FILE", help="write the flares that were found")
    add(
        "--stack",
        action="store_true",
        help="find no flares, but average the flux around the ejections and test its peak",
    )
    add(
        "--max-lag",
        type=_duration,
        metavar="TIME",
        help="stack out to this lag (default: one year)",
    )
    add(
        "--scale",
        choices=("log", "linear"),
        help="stack the logarithm of the flux, or the flux itself (default: log)",
    )


def refuse_idle_flags(options: Namespace) -> None:
    """Raise for a flag that this form of the verb would ignore."""
    if not options.plots:
        _refuse(options, ("components",), "needs --plots")
    if options.events:
        _refuse(options, (*_FLARES, "stack", *_STACK, "components"), "needs --light-curve")
        return
    _refuse(options, _EVENTS, "needs --events")
    if options.stack:
        _refuse(options, (*_FLARES, *_PAIRS), "does not apply to --stack, which tries every lag")
    else:
        _refuse(options, _STACK, "needs --stack")


def refuse_sky_flags(options: Namespace) -> None:
    """Raise for a flag that needs events with error regions."""
    _refuse(options, ("sources", "matches"), "needs events with sky positions and errors")


def _refuse(options: Namespace, names: tuple[str, ...], cause: str) -> None:
    for name in names:
        value = getattr(options, name)
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {cause}")
