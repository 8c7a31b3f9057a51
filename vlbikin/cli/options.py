"""What several verbs make of the flags that they share."""

import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._utils.units import MAS
from ..core_model import MOJAVE_SIGMA_C, CoreModel, FixedRadiusCore, RayleighCore
from ..exceptions import InputError
from ..io.formats.files import require_folder


def column_names(options: Namespace) -> list[str]:
    """Return the names of ``--columns``, which commas or spaces part."""
    return " ".join(options.columns or ()).replace(",", " ").split()


def cuts(options: Namespace) -> dict[str, Any]:
    """Return the cuts that were given, as keyword arguments of `EjectionCatalog.select`."""
    given = pick(options, "min_core_pvalue", "min_track_probability", "min_probability")
    given["well_dated"] = options.well_dated or None
    return {name: value for name, value in given.items() if value is not None}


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
