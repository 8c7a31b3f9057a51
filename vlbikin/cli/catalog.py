"""The verb ``catalog``."""

import argparse
from argparse import Namespace

from .._utils import checks
from ..calibration import CoreCalibration, calibrate_core
from ..catalog import EjectionCatalog
from ..catalog.report import row_lines
from ..component import ComponentCollection
from ..ejection import DEFAULT_DRAWS, SAMPLERS, checked_draws
from ..exceptions import InputError
from ..io.formats.writing import writer_for
from ..trajectory.core import MINIMA
from . import options as shared
from .options import DEFAULT, pick
from .reading import add_input, add_table_flags, read_input, table_file

_LISTED = 20  # a catalogue this short is printed even when it is written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write the catalogue to this .ecsv, .vot, .fits, .csv, .mrt or .tex file "
        "(default: print it)",
    )
    shared.add_columns(parser, "write these columns")
    add("--rejected", metavar="FILE", help="write the features that get no epoch to this file")
    add("--plots", metavar="DIR", help="draw the figures that suit the input into this folder")
    add("--sources", metavar="FILE", help="add the sky positions and redshifts of this table")
    shared.add_plain(parser)
    shared.add_time_format(parser)
    shared.add_figure_files(parser)
    shared.add_core_model(parser).add_argument(
        "--calibrate", action="store_true", help="measure the core scale from the input"
    )
    add(
        "--cut",
        type=shared.positive,
        metavar="SHARE",
        help="the inner share of closest approaches that --calibrate fits (default: 0.99)",
    )
    shared.add_cuts(parser.add_argument_group("choosing the knots"))
    group = parser.add_argument_group("draws")
    shared.add_errors(group)
    group.add_argument(
        "--draws",
        type=shared.whole(checked_draws),
        default=DEFAULT_DRAWS,
        metavar="N",
        help="the number of draws for each feature" + DEFAULT,
    )
    group.add_argument(
        "--sampler",
        choices=SAMPLERS,
        default=SAMPLERS[0],
        help="draw from an even Sobol set, or at random as the paper does" + DEFAULT,
    )
    group.add_argument(
        "--minimum",
        choices=MINIMA,
        default=MINIMA[0],
        help="if a curved track nears the core twice, take the approach that follows from the "
        "straight track (connected) or the nearer one (global)" + DEFAULT,
    )
    add_input(parser)
    add_table_flags(parser, "sources")
    shared.add_running(parser)


def run(options: Namespace) -> None:
    """Print or write a catalogue and, if asked, the rejected features and figures."""
    if options.cut is not None and not options.calibrate:
        raise InputError("--cut applies to a calibration; add --calibrate")
    if options.columns and not options.output:
        raise InputError("--columns chooses what a file holds; add -o FILE")
    outputs = [path for path in (options.output, options.rejected) if path is not None]
    shared.require_distinct(shared.input_paths(options), outputs)
    for path in outputs:
        writer_for(path, options.overwrite)
    sources, components = table_file(options, "sources"), read_input(options)
    calibration = _calibration(components, options)
    result = EjectionCatalog.from_components(
        components,
        calibration.core_model if calibration else shared.core_model(options),
        sources=sources,
        **pick(options, "draws", "seed", "sampler", "errors", "minimum", "pool", "workers"),
    )
    if cuts := shared.cuts(options):
        result = result.select(**cuts)
    if options.plots:
        from ..plot import sets

        figures = sets.catalog_figures(components, result, calibration, options.time_format)
        paths = shared.figure_files(figures, options)
    if options.output:
        result.write(
            options.output,
            **pick(options, "overwrite", "time_format", "plain"),
            columns=shared.column_names(options),
        )
    if options.rejected:
        result.write_rejected(options.rejected, overwrite=options.overwrite)
    if options.plots:
        sets.save_figures(figures, paths, options.overwrite, not options.no_legend)
        outputs.append(f"{len(paths)} figure(s) in {options.plots}")

    if calibration:
        print(calibration.summary())
    else:
        shared.print_default_core(options)
    _print_result(result, options)
    if outputs:
        print(f"Wrote {', '.join(outputs)}")


def _calibration(components: ComponentCollection, options: Namespace) -> CoreCalibration | None:
    if not options.calibrate:
        return None
    cut = {} if options.cut is None else {"cut": options.cut}
    return calibrate_core(components, **cut, **shared.bootstrap(options))


def _print_result(result: EjectionCatalog, options: Namespace) -> None:
    print(result.summary(time_format=options.time_format))
    if unused := result.meta.get("unused_columns"):
        print(f"Columns not used: {', '.join(unused)}")
    short = len(result) + len(result.rejected) <= _LISTED
    if short or not options.output:
        for line in row_lines(result.table, options.time_format):
            print(line)
    if short:
        for row in result.rejected:
            print(f"{row['source']} {row['feature']}: {row['reason']} ({row['detail']})")
    if not len(result):
        checks.warn("no feature has an epoch, so the catalogue is empty")
