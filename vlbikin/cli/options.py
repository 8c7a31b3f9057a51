"""Flags that several verbs share."""

import argparse
import math
import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .._utils import checks
from .._utils.time_formats import TIME_FORMATS
from .._utils.units import MAS
from ..calibration.sample import DEFAULT_RESAMPLES, checked_resamples
from ..catalog.sample import LONGEST_TRAVEL
from ..core_model import MOJAVE_SIGMA_C, CoreModel, FixedRadiusCore, RayleighCore
from ..ejection import ERROR_MODELS, Errors
from ..empirical import EmpiricalErrors
from ..exceptions import InputError
from ..io.formats.files import require_folder

DEFAULT = " (default: %(default)s)"


def whole(check: Callable[[Any], Any]) -> Callable[[str], Any]:
    """Return an argument type that applies the library's own check before any work starts."""

    def convert(text: str) -> Any:
        try:
            return check(int(text) if text.lstrip("-").isdecimal() else text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def positive(text: str) -> float:
    """Read a positive number."""
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def _share(text: str) -> float:
    try:
        if 0 <= (value := float(text)) <= 1:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 1")


def add_figure_files(parser: argparse.ArgumentParser) -> None:
    """Declare the flags for files of figures."""
    add = parser.add_argument
    add(
        "--plot-format",
        choices=("png", "pdf", "svg"),
        default="png",
        help="the file format of the figures" + DEFAULT,
    )
    add("--no-legend", action="store_true", help="draw the figures without their keys")
    add("--overwrite", action="store_true", help="replace files that exist already")


def add_plain(parser: argparse.ArgumentParser) -> None:
    """Declare ``--plain``."""
    parser.add_argument(
        "--plain",
        action="store_true",
        help="write ECSV with plain columns, which TOPCAT and STILTS can open",
    )


def add_columns(parser: argparse.ArgumentParser, what: str) -> None:
    """Declare the flag that `column_names` reads."""
    parser.add_argument(
        "--columns", nargs="+", metavar="NAME,...", help=f"{what}, each with its errors, or 'all'"
    )


def column_names(options: Namespace) -> list[str]:
    """Return the names of ``--columns``, which commas or spaces part."""
    return " ".join(options.columns or ()).replace(",", " ").split()


def add_time_format(parser: argparse.ArgumentParser) -> None:
    """Declare ``--time-format``."""
    parser.add_argument(
        "--time-format",
        choices=TIME_FORMATS,
        default="auto",
        help="show times as years, MJD or UT (default: choose by the length of the tracks)",
    )


def add_core_model(parser: argparse.ArgumentParser) -> Any:
    """Declare the flags that `core_model` reads, and return their exclusive group."""
    core = parser.add_argument_group(
        "core model", f"By default sigma_c is {MOJAVE_SIGMA_C} mas, the MOJAVE 15 GHz value."
    ).add_mutually_exclusive_group()
    add = core.add_argument
    add("--sigma-c", type=positive, metavar="MAS", help="use a Rayleigh core of this scale")
    add("--core-radius", type=positive, metavar="MAS", help="use a core of this fixed radius")
    return core


def _error_model(text: str) -> Errors:
    if text in ERROR_MODELS:
        return text
    if not text.endswith(".json"):
        raise argparse.ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {', '.join(ERROR_MODELS)}, or a .json file)"
        )
    try:
        return EmpiricalErrors.read(text)
    except (InputError, OSError) as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_errors(parser: Any) -> None:
    """Declare ``--errors`` and ``--no-pool``."""
    parser.add_argument(
        "--errors",
        type=_error_model,
        default=ERROR_MODELS[0],
        metavar="MODEL",
        help="the error model of the epochs: 'independent' (the paper's, and the default), "
        "'posterior', 'empirical' (learnt from real knots in AGN), or a .json file from "
        "'vlbikin hindcast --refit'",
    )
    parser.add_argument(
        "--no-pool",
        dest="pool",
        action="store_false",
        help="take model-labelled tracks as right, and do not pool their empirical epochs over "
        "the other plausible labellings",
    )


def add_cuts(parser: Any) -> None:
    """Declare the flags that `cuts` reads."""
    parser.add_argument(
        "--well-dated",
        action="store_true",
        help="use only knots that move outward, do not aim past the core, and left it at most "
        f"{LONGEST_TRAVEL:g} years before they were first seen (recommended)",
    )
    for flag, meaning in (
        ("--min-core-pvalue", "core_pvalue or more"),
        ("--min-track-probability", "track probability or more, such as 0.8; for model labels"),
        ("--min-probability", "P_ej or more"),
    ):
        parser.add_argument(
            flag, type=_share, metavar="P", help=f"use only knots with this {meaning}"
        )


def cuts(options: Namespace) -> dict[str, Any]:
    """Return the cuts that were given, as keyword arguments of `EjectionCatalog.select`."""
    given = pick(options, "min_core_pvalue", "min_track_probability", "min_probability")
    given["well_dated"] = options.well_dated or None
    return {name: value for name, value in given.items() if value is not None}


def add_seed(parser: Any) -> None:
    """Declare ``--seed``."""
    parser.add_argument(
        "--seed",
        type=whole(checks.seed),
        default=0,
        metavar="N",
        help="the seed of all random draws" + DEFAULT,
    )


def add_running(parser: argparse.ArgumentParser) -> None:
    """Declare the flags for seeds, resamples and threads."""
    group = parser.add_argument_group("running")
    add_seed(group)
    group.add_argument(
        "--resamples",
        type=whole(checked_resamples),
        default=DEFAULT_RESAMPLES,
        metavar="N",
        help="how often the sources are resampled to find errors" + DEFAULT,
    )
    group.add_argument(
        "--workers",
        type=whole(checks.workers),
        metavar="N",
        help="the number of threads (default: one for each core, up to 4)",
    )


def pick(options: Namespace, *names: str) -> dict[str, Any]:
    """Return some options as keyword arguments."""
    return {name: getattr(options, name) for name in names}


def bootstrap(options: Namespace) -> dict[str, Any]:
    """Return the keyword arguments of a calibration's bootstrap."""
    return pick(options, "resamples", "seed", "workers")


def input_paths(options: Namespace) -> list[str | None]:
    """Return the files that the shared flags name as inputs."""
    names = ("input", "fits", "sources", "readme", "fits_readme", "sources_readme")
    logs = ("observing_log", "observing_log_readme")
    return [getattr(options, name, None) for name in (*names, *logs)]


def require_distinct(inputs: list[str | None], outputs: list[str]) -> None:
    """Raise if an output would replace an input or another output."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is already an input or another output; choose another name")
        taken.add(os.path.realpath(path))


def figure_files(figures: Iterable[str], options: Namespace) -> list[Path]:
    """Return the figures' files in the folder of ``--plots``; raise if they may not be written."""
    from ..plot.sets import figure_paths

    paths = figure_paths(figures, options.plots, options.plot_format)
    require_folder(options.plots, paths, options.overwrite)
    return paths


def core_model(options: Namespace) -> CoreModel:
    """Return the core model that the flags describe."""
    if options.core_radius is not None:
        return FixedRadiusCore(options.core_radius * MAS)
    return RayleighCore((options.sigma_c or MOJAVE_SIGMA_C) * MAS)


def print_default_core(options: Namespace) -> None:
    """Say so if no flag chose a core model."""
    if options.sigma_c is None and options.core_radius is None:
        print(
            f"Using sigma_c = {MOJAVE_SIGMA_C} mas, the MOJAVE 15 GHz value. Other frequencies "
            "and arrays need their own: give --sigma-c, which 'vlbikin calibrate' can measure."
        )
