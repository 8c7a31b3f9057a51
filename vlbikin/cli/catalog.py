"""The verb ``catalog``."""

from argparse import Namespace

from .._utils import checks
from ..calibration import CoreCalibration, calibrate_core
from ..catalog import EjectionCatalog
from ..catalog.report import row_lines
from ..component import ComponentCollection
from ..io.formats.writing import writer_for
from . import options as shared
from .options import pick
from .reading import read_input, table_file

_LISTED = 20  # a catalogue this short is printed even when it is written


def run(options: Namespace) -> None:
    """Print or write a catalogue and, if asked, the rejected features and figures."""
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
