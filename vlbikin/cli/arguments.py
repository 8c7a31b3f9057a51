"""The command's arguments."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from .. import _checks
from .._version import __version__
from ..calibration.sample import DEFAULT_RESAMPLES, checked_resamples
from ..core_model import MOJAVE_SIGMA_C
from ..ejection import DEFAULT_DRAWS, ERROR_MODELS, SAMPLERS, checked_draws
from ..exceptions import InputError
from ..io.components import DUPLICATES, ORIGINS
from ..io.epochs import EPOCH_FORMATS
from ..trajectory.core import MINIMA
from ..trajectory.fitting import MODELS, FitOptions
from . import commands

_DEFAULT = " (default: %(default)s)"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new flag must not break an old script

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"vlbikin: error: {message} (see '{self.prog} --help')\n")


def _whole(check: Callable[[Any], Any]) -> Callable[[str], Any]:
    """Return an argument type that applies the library's own check before any work starts."""

    def convert(text: str) -> Any:
        try:
            return check(int(text) if text.lstrip("-").isdecimal() else text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _positive(text: str) -> float:
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def _assignment(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form ROLE=NAME")
    return role.strip(), name.strip()


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    parser = _Parser(prog="vlbikin", description="Ejection epochs of VLBI jet components.")
    parser.add_argument("--version", action="version", version=f"vlbikin {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, run, add, text in (
        ("catalog", commands.catalog, _catalog, "write a catalogue of ejection epochs"),
        ("calibrate", commands.calibrate, _calibrate, "measure the core scale of a survey"),
        ("reproduce", commands.reproduce, _reproduce, "reproduce the paper from the MOJAVE table"),
    ):
        command = choices.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        command.set_defaults(run=run)
        add(command)
        _running(command)
    return parser


def _catalog(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help=".ecsv, .vot, .fits, .csv, .mrt or .tex",
    )
    add("--rejected", metavar="FILE", help="also write the features that get no epoch")
    add("--plots", metavar="DIR", help="also draw the figures that suit the input")
    add("--sources", metavar="FILE", help="a table of sky positions and redshifts")
    _figure_files(parser)
    core = parser.add_argument_group(
        "core model", f"By default {MOJAVE_SIGMA_C} mas, which is the MOJAVE 15 GHz value."
    ).add_mutually_exclusive_group()
    core.add_argument("--sigma-c", type=_positive, metavar="MAS", help="a Rayleigh core's scale")
    core.add_argument("--core-radius", type=_positive, metavar="MAS", help="a fixed core radius")
    core.add_argument("--calibrate", action="store_true", help="measure the scale from the input")
    add = parser.add_argument_group("draws").add_argument
    add(
        "--draws",
        type=_whole(checked_draws),
        default=DEFAULT_DRAWS,
        metavar="N",
        help="per feature" + _DEFAULT,
    )
    add("--sampler", choices=SAMPLERS, default=SAMPLERS[0], help="the point set" + _DEFAULT)
    add(
        "--errors", choices=ERROR_MODELS, default=ERROR_MODELS[0], help="the error model" + _DEFAULT
    )
    add("--minimum", choices=MINIMA, default=MINIMA[0], help="which of two minima" + _DEFAULT)
    _input(parser)


def _calibrate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--cut", type=_positive, default=0.99, metavar="SHARE", help="the inner share" + _DEFAULT)
    add("--scan", action="store_true", help="also show sigma_c against the cut")
    add("--bending", action="store_true", help="also fit the core scatter apart from jet bending")
    size = parser.add_argument_group("limit on core wander").add_mutually_exclusive_group()
    size.add_argument("--core-sizes", metavar="FILE", help="a table of the cores' minor-axis FWHM")
    size.add_argument("--sigma-size", type=_positive, metavar="MAS", help="the cores' width itself")
    _input(parser)


def _reproduce(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="INPUT", help="MOJAVE XVIII's table of fitted jet features"
    )
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    _figure_files(parser)


def _figure_files(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--plot-format", choices=("png", "pdf", "svg"), default="png", help="of figures" + _DEFAULT)
    add("--overwrite", action="store_true", help="replace existing files")


def _running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add(
        "--seed",
        type=_whole(_checks.seed),
        default=0,
        metavar="N",
        help="fixes all draws" + _DEFAULT,
    )
    add(
        "--resamples",
        type=_whole(checked_resamples),
        default=DEFAULT_RESAMPLES,
        metavar="N",
        help="of a calibration's bootstrap" + _DEFAULT,
    )
    add("--workers", type=_whole(_checks.workers), metavar="N", help="threads (default: up to 4)")


def _input(parser: argparse.ArgumentParser) -> None:
    data = parser.add_mutually_exclusive_group(required=True)
    data.add_argument("input", nargs="?", metavar="INPUT", help="positions, fits or Difmap models")
    data.add_argument("--example", action="store_true", help="use the built-in simulated survey")
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add(
        "--column",
        action="append",
        type=_assignment,
        metavar="ROLE=NAME",
        help="a column with an unusual name; with no NAME, leave the role unused",
    )
    add(
        "--unit", action="append", metavar="[ROLE=]UNIT", help="a unit that the file does not state"
    )
    add("--source", metavar="NAME", help="the source of a table with no source column")
    add(
        "--epoch-format", choices=EPOCH_FORMATS, help="what the epochs count, or the order in dates"
    )
    add("--origin", choices=ORIGINS, default=ORIGINS[0], help="of the positions" + _DEFAULT)
    core = group.add_mutually_exclusive_group()
    core.add_argument("--core", metavar="NAME", help="the feature that is the core")
    core.add_argument("--no-core", dest="core", action="store_const", const=False, help="none is")
    add("--frequency", metavar="GHZ", help="the band to use, or 'any'")
    add(
        "--duplicates",
        choices=DUPLICATES,
        default=DUPLICATES[0],
        help="for contradictory rows" + _DEFAULT,
    )
    add("--encoding", metavar="NAME", help="of a text file, if it is not found")
    add("--readme", metavar="FILE", help="the ReadMe of a CDS table")
    add = parser.add_argument_group("fitting").add_argument
    add("--model", choices=MODELS, default=FitOptions.model, help="of the trajectories" + _DEFAULT)
    add(
        "--min-epochs",
        type=int,
        default=FitOptions.min_epochs,
        metavar="N",
        help="of a feature" + _DEFAULT,
    )
    add(
        "--accel-min-epochs",
        type=int,
        default=FitOptions.accel_min_epochs,
        metavar="N",
        help="of an accelerated feature" + _DEFAULT,
    )
    add(
        "--accel-sigma",
        type=float,
        default=FitOptions.accel_sigma,
        metavar="X",
        help="the significance of an acceleration" + _DEFAULT,
    )
    add("--include-non-robust", action="store_true", help="fit features marked as not robust too")
