"""The tables and the fitted input that the flags describe."""

from argparse import Namespace
from typing import Any

import astropy.units as u

from .._utils.source_names import match_sources
from .._utils.text import listed
from ..component import ComponentCollection
from ..exceptions import InputError, UnknownNameError
from ..io import TableFile, read_components
from ..io.columns.options import OTHERS
from ..io.tables.observing_log import read_observing_log
from .flags import TABLE_FLAGS
from .options import pick
from .spelling import POSITION_FLAGS


def input_file(options: Namespace, path: Any = None) -> TableFile:
    """Return the main input, or ``path``, with the options that the reading flags give."""
    keywords = _keywords(options, "")
    keywords |= {n: v for n in POSITION_FLAGS if (v := getattr(options, n, None)) is not None}
    if getattr(options, "no_core", False):
        keywords["core"] = False
    return _file(options.input if path is None else path, "", keywords)


def table_file(options: Namespace, name: str) -> TableFile | None:
    """Return the file of ``--name`` with its options; None if there is none."""
    path = getattr(options, name.replace("-", "_"))
    return None if path is None else _file(path, name, _keywords(options, f"{name}-"))


def read_input(options: Namespace) -> ComponentCollection:
    """Return the components that the flags describe."""
    if options.example:
        from ..datasets import example_survey

        components = example_survey().components
    else:
        components = read_components(input_file(options), fits=table_file(options, "fits"))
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


def _file(path: Any, name: str, keywords: dict[str, Any]) -> TableFile:
    file = TableFile(path, **keywords)
    file._given_as = name
    return file


def _keywords(options: Namespace, prefix: str) -> dict[str, Any]:
    """Turn the table flags into the keywords of `TableFile`."""
    values = {flag: getattr(options, (prefix + flag).replace("-", "_")) for flag in TABLE_FLAGS}
    keywords = {flag.replace("-", "_"): v for flag, v in values.items() if v is not None}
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
