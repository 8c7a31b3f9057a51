"""The flags for reading tables, and for fitting the input."""

import argparse
from argparse import Namespace
from typing import Any

import astropy.units as u

from .._utils.source_names import match_sources
from .._utils.text import listed
from ..component import ComponentCollection
from ..component.recipes import BEAM_SHARE, RECIPES
from ..exceptions import InputError, UnknownNameError
from ..io import TableFile, read_components
from ..io.columns.options import DUPLICATES, EPOCH_FORMATS, ORIGINS, OTHERS
from ..io.tables.observing_log import read_observing_log
from ..trajectory.fitting import MODELS, FitOptions
from .options import DEFAULT, pick, positive


def _assignment(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no '=' between its two parts")
    return left.strip(), right.strip()


def _beam(text: str) -> list[u.Quantity]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.7, or like 1.1,0.5,-10")
    return [number * unit for number, unit in zip(numbers, (u.mas, u.mas, u.deg), strict=False)]


#: The flags that every table has, as the keywords of ``add_argument``.
TABLE_FLAGS: dict[str, dict[str, Any]] = {
    "column": {
        "action": "append",
        "type": _assignment,
        "metavar": "ROLE=NAME",
        "help": "say which column plays a role, by its name or its number from 1; with no NAME, "
        "no column does (may be repeated)",
    },
    "unit": {
        "action": "append",
        "metavar": "[ROLE=]UNIT",
        "help": "give a unit that the file does not state, for all offsets and sizes or for one "
        "role (may be repeated)",
    },
    "source": {
        "metavar": "NAME",
        "help": "name the source of a table with no source column, or choose a light curve's",
    },
    "epoch-format": {
        "choices": EPOCH_FORMATS,
        "help": "say what the epochs count, or whether dates start with the day or the month",
    },
    "date": {"metavar": "YYYY-MM-DD", "help": "give the date of a table that holds times of day"},
    "frequency": {
        "metavar": "GHZ",
        "help": "choose one of several bands, or say 'any' to mix them",
    },
    "exclude": {
        "action": "append",
        "type": _assignment,
        "metavar": "COLUMN=VALUE",
        "help": "leave out the rows that have this value in this column (may be repeated)",
    },
    "encoding": {"metavar": "NAME", "help": "name the encoding of a text file, such as cp1251"},
    "readme": {"metavar": "FILE", "help": "give the ReadMe of a CDS table"},
    "sheet": {"metavar": "NAME", "help": "choose one of the file's sheets or tables"},
}
_POSITION_FLAGS = ("origin", "core", "duplicates")


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Declare the flags for reading the main input, which `input_file` collects."""
    group = parser.add_argument_group("reading")
    for name, keywords in TABLE_FLAGS.items():
        group.add_argument(f"--{name}", **keywords)
    group.add_argument(
        "--origin",
        choices=ORIGINS,
        help="say whether positions count from the core or the map centre",
    )
    core = group.add_mutually_exclusive_group()
    core.add_argument("--core", metavar="NAME", help="name the feature that is the core")
    core.add_argument(
        "--no-core",
        dest="core",
        action="store_const",
        const=False,
        help="say that none of the features is the core",
    )
    group.add_argument(
        "--duplicates",
        choices=DUPLICATES,
        help="if a feature has two positions at one epoch, stop with an error (the default) or "
        "reject that feature",
    )


def add_table_flags(parser: argparse.ArgumentParser, name: str) -> None:
    """Declare the reading flags of the file that ``--name`` gives; `table_file` collects them."""
    group = parser.add_argument_group(
        f"reading --{name}",
        f"Put '{name}-' before a reading flag to apply it to this file: "
        + ", ".join(f"--{name}-{flag}" for flag in TABLE_FLAGS)
        + ". See 'vlbikin inspect --help'.",
    )
    for flag, keywords in TABLE_FLAGS.items():
        hidden: dict[str, Any] = {**keywords, "help": argparse.SUPPRESS}
        group.add_argument(f"--{name}-{flag}", **hidden)


def add_select(parser: argparse.ArgumentParser) -> None:
    """Declare ``--select``, which `select` applies."""
    parser.add_argument(
        "--select", action="append", metavar="SOURCE", help="use only this source; may be repeated"
    )


def add_input(parser: argparse.ArgumentParser) -> None:
    """Declare the input, and the flags for reading, selecting and fitting it."""
    data = parser.add_mutually_exclusive_group(required=True)
    data.add_argument(
        "input", nargs="?", metavar="INPUT", help="a table of positions, of fits or of model files"
    )
    data.add_argument("--example", action="store_true", help="use the built-in simulated survey")
    parser.add_argument(
        "--fits", metavar="FILE", help="take the trajectories from this table of published fits"
    )
    add_select(parser)
    add_reading(parser)
    add_table_flags(parser, "fits")
    add = parser.add_argument_group("fitting").add_argument
    add(
        "--model",
        choices=MODELS,
        default=FitOptions.model,
        help="fit this kind of track; auto fits an acceleration only where it is significant"
        + DEFAULT,
    )
    add(
        "--min-epochs",
        type=int,
        default=FitOptions.min_epochs,
        metavar="N",
        help="the fewest epochs that a feature needs" + DEFAULT,
    )
    add(
        "--accel-min-epochs",
        type=int,
        default=FitOptions.accel_min_epochs,
        metavar="N",
        help="the fewest epochs that an accelerated fit needs" + DEFAULT,
    )
    add(
        "--accel-sigma",
        type=float,
        default=FitOptions.accel_sigma,
        metavar="X",
        help="how many times its error an acceleration must exceed" + DEFAULT,
    )
    add(
        "--scale-errors",
        action="store_true",
        help="widen position errors that do not explain the scatter",
    )
    add("--include-non-robust", action="store_true", help="fit features marked as not robust too")
    _add_errors(parser)


def _add_errors(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("errors and limits of the components").add_argument
    add(
        "--position-errors",
        choices=RECIPES,
        help="give errors of position, flux and size by this recipe, where the input has none",
    )
    add("--replace-errors", action="store_true", help="replace the input's own errors too")
    add(
        "--beam-share",
        type=positive,
        metavar="X",
        help=f"the recipe beam's position error over the beam (default: {BEAM_SHARE})",
    )
    add(
        "--beam",
        type=_beam,
        metavar="BMAJ[,BMIN[,BPA]]",
        help="the beam of all epochs: its FWHM in mas, and its position angle in degrees",
    )
    add("--noise", type=positive, metavar="MJY", help="the maps' rms at all epochs, in mJy/beam")
    add("--observing-log", metavar="FILE", help="take each epoch's beam and noise from this table")
    add_table_flags(parser, "observing-log")


def input_file(options: Namespace, path: Any = None) -> TableFile:
    """Return the main input, or ``path``, with the options that the reading flags give."""
    keywords = _keywords(options, "")
    keywords |= {n: value for n in _POSITION_FLAGS if (value := getattr(options, n)) is not None}
    return _file(options.input if path is None else path, "", keywords)


def table_file(options: Namespace, name: str, path: Any = None) -> TableFile | None:
    """Return the file of ``--name``, or ``path``, with its options; None if there is none."""
    path = getattr(options, name.replace("-", "_")) if path is None else path
    if path is not None:
        return _file(path, f"{name}-", _keywords(options, f"{name}-"))
    if given := _flags_given(options, f"{name}-"):
        raise InputError(f"{given[0]} needs --{name}")
    return None


def refuse_reading_flags(options: Namespace, reason: str) -> None:
    """Raise if a reading flag is given where no table is read."""
    given = _flags_given(options, "")
    given += [f"--{name}" for name in _POSITION_FLAGS if getattr(options, name)]
    if options.core is False:
        given.append("--no-core")
    if given:
        raise InputError(f"{reason}, so {', '.join(given)} would do nothing")


def read_input(options: Namespace) -> ComponentCollection:
    """Return the components that the flags describe."""
    fits = table_file(options, "fits")
    if options.example:
        from ..datasets import example_survey

        if fits is not None:
            raise InputError("--fits goes with a table of positions, and not with --example")
        refuse_reading_flags(options, "--example reads no file")
        components = example_survey().components
    else:
        components = read_components(input_file(options), fits=fits)
    components = select(components, options).with_options(
        robust_only=not options.include_non_robust,
        **pick(options, "model", "min_epochs", "accel_min_epochs", "accel_sigma", "scale_errors"),
    )
    return _with_errors(components, options)


def _with_errors(components: ComponentCollection, options: Namespace) -> ComponentCollection:
    log = table_file(options, "observing-log")
    if options.beam or options.noise or log is not None:
        components = components.with_beam(
            options.beam,
            noise=options.noise and options.noise * u.mJy,
            log=None if log is None else read_observing_log(log),
        )
    if options.position_errors:
        return components.with_errors(
            options.position_errors, share=options.beam_share, replace=options.replace_errors
        )
    if options.replace_errors or options.beam_share:
        raise InputError("--replace-errors and --beam-share need --position-errors")
    return components


def print_edits(components: ComponentCollection) -> None:
    """Print what was done to the input, such as the recipe of its errors and its chi-square."""
    for edit in components.reading.edits:
        print(f"Edit: {edit}")


def select(components: ComponentCollection, options: Namespace) -> ComponentCollection:
    """Return the sources that ``--select`` names, or all."""
    names = selected_sources(options, components.sources)
    if names is None:
        return components
    chosen = components.select(source=names)
    chosen.meta["selected_sources"] = names
    return chosen


def selected_sources(options: Namespace, present: list[str]) -> list[str] | None:
    """Return the sources that ``--select`` names, spelled as in ``present``; None for all."""
    if not options.select:
        return None
    known, names = list(dict.fromkeys(present)), []
    for wanted in options.select:
        match = match_sources([wanted], known)
        if not match:
            raise UnknownNameError(
                f"--select: there is no source named {wanted!r}; there are {listed(known)}"
            )
        names.append(match[wanted])
    return list(dict.fromkeys(names))


def _file(path: Any, prefix: str, keywords: dict[str, Any]) -> TableFile:
    file = TableFile(path, **keywords)
    file._given_as = prefix.removesuffix("-")
    return file


def _values(options: Namespace, prefix: str) -> dict[str, Any]:
    """Return the value of each table flag that is given, by its name without the prefix."""
    values = {flag: getattr(options, (prefix + flag).replace("-", "_")) for flag in TABLE_FLAGS}
    return {flag: value for flag, value in values.items() if value is not None}


def _flags_given(options: Namespace, prefix: str) -> list[str]:
    return [f"--{prefix}{flag}" for flag in _values(options, prefix)]


def _keywords(options: Namespace, prefix: str) -> dict[str, Any]:
    """Turn the table flags into the keywords of `TableFile`."""
    keywords = {flag.replace("-", "_"): value for flag, value in _values(options, prefix).items()}
    if "column" in keywords:
        keywords["columns"] = {role: name or None for role, name in keywords.pop("column")}
    if "unit" in keywords:
        keywords["units"] = _units(keywords.pop("unit"), f"--{prefix}unit")
    if "exclude" in keywords:
        pairs, keywords["exclude"] = keywords["exclude"], {}
        for column, value in pairs:
            keywords["exclude"].setdefault(column, []).append(value)
    return keywords


def _units(given: list[str], flag: str) -> Any:
    common = [text for text in given if "=" not in text]
    if len(common) > 1:
        raise InputError(f"give {flag} once as UNIT, and for any other role as ROLE=UNIT")
    units = dict(text.split("=", 1) for text in given if "=" in text)
    if not common:
        return units
    return units | {OTHERS: common[0]} if units else common[0]
