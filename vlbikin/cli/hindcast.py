"""The verb ``hindcast``."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .._utils.units import MAS
from ..calibration import calibrate_errors, hindcast
from ..calibration.hindcasts import DEFAULT_HIDDEN
from ..error_models import ERROR_MODELS
from ..exceptions import InputError
from ..io import write_table
from ..io.formats.files import require_writable
from ..io.formats.writing import writer_for
from . import options as shared
from .options import pick
from .reading import print_edits, read_input

_FIGURES = (".png", ".pdf", ".svg")


def run(options: Namespace) -> None:
    """Print how often the intervals hold and, if asked, learn errors from the input."""
    outputs = [path for path in (options.output, options.plot, options.refit) if path]
    shared.require_distinct(shared.input_paths(options), outputs)
    _require_writable(options)
    components = read_input(options)
    errors: Any = None
    half = options.half
    if options.refit:
        own = calibrate_errors(components, half="all" if half == "all" else "training")
        errors = [*ERROR_MODELS, own]
        half = half or "test"
    result = hindcast(
        components,
        errors=errors,
        hidden=options.hidden or DEFAULT_HIDDEN,
        near=options.near * MAS,
        half=half,
        **pick(options, "resamples", "seed", "workers"),
    )
    if options.output:
        write_table(result.table, options.output, **pick(options, "overwrite", "plain"))
    if options.refit:
        errors[-1].write(options.refit, overwrite=options.overwrite)
    if options.plot:
        from ..plot import sets, style
        from ..plot.hindcast import plot_hindcast

        recipe = sets.Recipe(partial(plot_hindcast, result), style.SQUARE)
        sets.save_figures({"hindcast": recipe}, [Path(options.plot)], options.overwrite)
    print_edits(components)
    print(result.summary())
    if outputs:
        print(f"Wrote {', '.join(outputs)}")


def _require_writable(options: Namespace) -> None:
    if options.output:
        writer_for(options.output, options.overwrite)
    for path, extensions in ((options.plot, _FIGURES), (options.refit, (".json",))):
        if path:
            if Path(path).suffix not in extensions:
                raise InputError(f"{path}: the extension must be {' or '.join(extensions)}")
            require_writable(path, options.overwrite)
