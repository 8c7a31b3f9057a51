"""The verb ``identify``."""

import argparse
import textwrap
from argparse import Namespace
from functools import partial

import numpy as np
from astropy.table import Column

from .._utils import checks
from .._utils.time_formats import YEAR, choose_time_format
from ..exceptions import InputError
from ..identification import Identification, identify
from ..identification.result import DOUBTFUL
from ..io.formats.writing import writer_for
from .options import (
    DEFAULT,
    add_figure_files,
    add_time_format,
    figure_files,
    require_distinct,
    whole,
)
from .reading import add_reading, add_select, input_file

_FACTS = ("dates", "core", "other files")


def _core_choice(text: str) -> tuple[str, int]:
    where, _, number = text.rpartition("=")
    if not where or not number.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not like 2021-03-02=2")
    return where, int(number)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "input",
        nargs="+",
        metavar="INPUT",
        help="a table of positions; or Difmap models, as a folder, a pattern, the files "
        "themselves, or a table with the columns file and epoch",
    )
    add("-o", "--output", metavar="FILE", help="write the labelled rows, best as a .csv file")
    add("--labels", metavar="FILE", help="keep the labels of an earlier output for these models")
    add(
        "--core-at",
        action="append",
        type=_core_choice,
        metavar="EPOCH=NUMBER",
        help="take this component, counted from 1, as the core at this date or in this file",
    )
    add(
        "--doubtful",
        type=whole(partial(checks.count, name="the number", low=0)),
        default=10,
        metavar="N",
        help="list up to this many doubtful links" + DEFAULT,
    )
    add("--plots", metavar="DIR", help="save a figure of each source's tracks in this folder")
    add_figure_files(parser)
    add_time_format(parser)
    add_select(parser)
    add_reading(parser)


def run(options: Namespace) -> None:
    """Label the rows, write or print them, and list the doubtful links."""
    if options.output:
        require_distinct([*options.input, options.labels], [options.output])
        writer_for(options.output, options.overwrite)
    core_at = dict(options.core_at or [])
    if len(core_at) < len(options.core_at or []):
        raise InputError("--core-at names one epoch twice")
    data = options.input[0] if len(options.input) == 1 else options.input
    found = identify(
        input_file(options, data), labels=options.labels, core_at=core_at, select=options.select
    )
    if options.plots:
        _save_figures(found, options)
    if options.output:
        found.write(options.output, overwrite=options.overwrite)
    else:
        print(*found.table.pformat(max_lines=-1, max_width=-1), "", sep="\n")
    _print_summary(found, options)
    if options.output:
        print(f"Wrote {options.output}")


def _save_figures(found: Identification, options: Namespace) -> None:
    from ..plot import sets, style
    from ..plot.identification import plot_identification

    figures: dict[str, sets.Recipe] = {}
    for source in found._images.by_source:
        draw = partial(plot_identification, found, source=source, time_format=options.time_format)
        sets._add(figures, f"identification_{source}", sets.Recipe(draw, style.LARGE))
    paths = figure_files(figures, options)
    sets.save_figures(figures, paths, options.overwrite)
    print(f"Saved {len(figures)} figure(s) in {options.plots}")


def _print_summary(found: Identification, options: Namespace) -> None:
    n = found._counts()
    print(
        f"{len(found.table)} rows of {n['sources']} source(s): {n['tracks']} model-labelled "
        f"tracks, and {n['alone']} row(s) in no track."
    )
    if n["passed"]:
        print(f"{n['passed']} row(s) took no part, and are passed on as they were.")
    facts = found.meta["reading"]["facts"]
    for title in _FACTS:
        if title in facts:
            print(textwrap.fill(f"{title.capitalize()}: {facts[title]}.", 100))
    print(f"{n['doubtful']} of {n['links']} links have a probability below {DOUBTFUL}.")
    links = found.doubtful(min(options.doubtful, n["doubtful"]))
    if len(links):
        span = np.ptp(found._images.t[found._images.image >= 0])
        shown = choose_time_format(options.time_format, span)
        links["row"] += 2  # the header is line 1
        links.rename_column("row", "csv_line")
        links.remove_columns(["previous_row", "rival_row"])
        if shown == YEAR:
            links["epoch"] = Column(links["epoch"].jyear, format=".2f")
        else:
            links.remove_column("date")
        print("", *shown.table(links).pformat(max_lines=-1, max_width=-1), "", sep="\n")
