"""The verb ``identify``."""

import shlex
import textwrap
from argparse import Namespace
from functools import partial

import numpy as np
from astropy.table import Table

from .._numerics import Ints
from .._utils.text import aligned, listed, one_line, terminal_width
from .._utils.time_formats import YEAR, choose_time_format
from ..catalog.report import TRACK_CUT
from ..exceptions import InputError
from ..identification import Identification, identify
from ..identification.internal import DOUBTFUL, labelling_of
from ..io.formats.writing import writer_for
from .options import (
    figure_files,
    require_distinct,
)
from .reading import input_file

_FACTS = ("dates", "core", "other files")


def core_choices(options: Namespace) -> dict[str, int]:
    """Return ``--core-at`` as `identify` takes it."""
    core_at = dict(options.core_at or [])
    if len(core_at) < len(options.core_at or []):
        raise InputError("--core-at names one epoch twice")
    return core_at


def run(options: Namespace) -> None:
    """Label the rows, write or print them, and list what is doubtful."""
    if options.output:
        require_distinct([*options.input, options.labels, options.review], [options.output])
        writer_for(options.output, options.overwrite)
    data = options.input[0] if len(options.input) == 1 else options.input
    found = identify(
        input_file(options, data),
        labels=options.labels,
        review=options.review,
        core_at=core_choices(options),
        select=options.select,
    )
    if options.plots:
        _save_figures(found, options)
    if options.output:
        found.write(options.output, overwrite=options.overwrite)
    else:
        _print_table(found.table, np.arange(len(found.table)))
    _print_summary(found, options)
    if options.output:
        print(f"Wrote {options.output}")
    given = [options.output] if options.output else options.input
    if options.review:  # a review of the output would be a second one, without these edits
        given = [*options.input, "--review", options.review]
    print(f"Check and correct the labels in a browser: vlbikin review {shlex.join(given)}")


def _save_figures(found: Identification, options: Namespace) -> None:
    from ..plot import sets, style
    from ..plot.identification import plot_identification

    figures: dict[str, sets.Recipe] = {}
    for source in labelling_of(found).jets:
        draw = partial(plot_identification, found, source=source, time_format=options.time_format)
        sets._add(figures, f"identification_{source}", sets.Recipe(draw, style.LARGE))
    paths = figure_files(figures, options)
    sets.save_figures(figures, paths, options.overwrite, not options.no_legend)
    print(f"Saved {len(figures)} figure(s) in {options.plots}")


def _say(text: str) -> None:
    print(textwrap.fill(one_line(text), terminal_width()))


def _print_table(table: Table, rows: Ints) -> None:
    """Print rows of the output in panels that fit, each beside its line in a CSV file."""
    columns = [["csv_line", "", *(rows + 2)]]  # the header is line 1
    for name, column in Table(table, copy=False).columns.items():
        columns.append([name, getattr(column, "unit", None) or "", *column.info.iter_str_vals()])
    print(*aligned(zip(*columns, strict=True), right=range(len(columns)), repeat=1), "", sep="\n")


def _print_doubtful_tracks(found: Identification, most: int) -> None:
    """Name the longest first, since a short track gives no speed that anyone would publish."""
    tracks = found.tracks
    doubtful = tracks[tracks["track_probability"] < TRACK_CUT]
    doubtful = doubtful[np.argsort(-doubtful["n_rows"], kind="stable")]
    text = f"{len(doubtful)} of {len(tracks)} tracks have a probability below {TRACK_CUT}"
    several = len(set(tracks["source"])) > 1
    names = [
        f"{f'{source} ' if several else ''}{feature} ({probability:.2f})"
        for source, feature, probability in doubtful["source", "feature", "track_probability"]
    ]
    _say(f"{text}: {listed(names, most)}." if names and most else f"{text}.")


def _print_summary(found: Identification, options: Namespace) -> None:
    own = labelling_of(found)
    n = own.counts()
    print(
        f"{n['rows']} rows of {len(own.jets)} source(s): {own.tracks_text()}, "
        f"{found.meta['reviewed_tracks']} of them reviewed, and {n['alone']} row(s) in no track."
    )
    if passed := len(found.table) - n["rows"]:
        print(f"{passed} row(s) took no part, and are passed on as they were.")
    facts = found.meta["reading"]["facts"]
    for title in _FACTS:
        if title in facts:
            _say(f"{title.capitalize()}: {facts[title]}.")
    _print_doubtful_tracks(found, options.doubtful)
    print(f"{n['doubtful']} of {n['links']} links have a probability below {DOUBTFUL}.")
    links = found.doubtful(min(options.doubtful, n["doubtful"]))
    if len(links):
        span = np.ptp(own.images.t[own.images.image >= 0])
        shown = choose_time_format(options.time_format, span)
        rows = np.array(links["row"])
        links.remove_columns(["row", "previous_row", "rival_row"])
        links.remove_column("epoch" if shown == YEAR else "date")
        print()
        _print_table(shown.table(links), rows)
