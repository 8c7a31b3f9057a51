"""The verb ``kinematics``."""

from argparse import Namespace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools
from .._utils.columns import keys
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..component.internal import all_fits
from ..exceptions import InputError
from ..io import read_sources
from ..io.formats.plain import Document
from ..io.formats.writing import write_document, writer_for
from ..kinematics import (
    brightness_temperatures,
    crossing_times,
    doppler_factors,
    jet_direction,
    jet_shape,
    kinematics,
    source_kinematics,
)
from ..kinematics.report import summary_lines, table_lines, with_columns
from . import options as shared
from .flags import FURTHER, PRINT
from .options import pick
from .reading import read_input, table_file

_LISTED = 10  # so many outliers are printed


def run(options: Namespace) -> None:
    """Print or write the table of speeds and, if asked, the other tables and figures."""
    files = {"kinematics": options.output, "sources": options.per_source}
    files |= pick(options, "outliers", *FURTHER)
    outputs = [path for path in (*files.values(), options.components) if path]
    shared.require_distinct(shared.input_paths(options), outputs)
    for path in outputs:
        writer_for(path, options.overwrite)
    cosmology = _cosmology(options)
    file = table_file(options, "sources")
    components = read_input(options)
    places = {"sources": file and read_sources(file), **pick(options, "redshift", "distance")}

    tables = _tables(components, places, cosmology, options)
    speeds = tables["kinematics"]
    if options.columns:
        tables["kinematics"] = with_columns(speeds, shared.column_names(options))
    if options.plots:
        from ..plot import sets

        figures = _figures(components, speeds, options)
        paths = shared.figure_files(figures, options)
    if options.components:
        components.write(options.components, overwrite=options.overwrite)
    for name, table in tables.items():
        if path := files[name]:
            write_document(Document(name, table), path, options.overwrite, plain=options.plain)
    if options.plots:
        sets.save_figures(figures, paths, options.overwrite, not options.no_legend)
        outputs.append(f"{len(paths)} figure(s) in {options.plots}")

    shared.print_default_core(options)
    _, tracks = all_fits(components)
    print(*summary_lines(speeds, tracks["t_last"] - tracks["t_first"]), sep="\n")
    _print_tables(tables, options)
    if outputs:
        print(f"Wrote {', '.join(outputs)}")


def _tables(
    components: ComponentCollection, places: dict[str, Any], cosmology: Any, options: Namespace
) -> dict[str, QTable]:
    """Return the tables that the flags ask for, by their names in a file."""
    times = pick(options, "time_format")
    chosen = options.sigma_c is not None or options.core_radius is not None
    speeds = kinematics(
        components,
        shared.core_model(options) if chosen else None,
        cosmology=cosmology,
        **places,
        **shared.cuts(options),
        **pick(options, "errors", "pool", "seed", "time_format"),
    )
    tables = {"kinematics": speeds, "outliers": components.outliers(**times)}
    if options.per_source or not options.output:
        tables["sources"] = source_kinematics(speeds)
    if options.brightness is not None:
        tables["brightness"] = brightness_temperatures(components, **places, **times)
    if options.doppler is not None:
        tables["doppler"] = doppler_factors(components, cosmology=cosmology, **places, **times)
    if options.crossings is not None:
        at = _place(options.at, components)
        tables["crossings"] = crossing_times(components, at, seed=options.seed, **times)
    if options.shape is not None:
        tables["shape"] = jet_shape(components)
    if options.direction is not None:
        tables["direction"] = jet_direction(components, **times)
    for name in tables.keys() & {"doppler", "crossings"}:
        tables[name] = tables[name][_chosen(tables[name], speeds)]
    return tables


def _chosen(table: QTable, speeds: QTable) -> Bools:
    """Tell which rows of a table are of knots that passed the cuts."""
    knots = set(keys(speeds))
    return np.array([knot in knots for knot in keys(table)], dtype=bool)


def _place(text: str, components: ComponentCollection) -> u.Quantity | str:
    """Return a distance if the text has a unit and names no feature, and else the name."""
    try:
        distance = u.Quantity(text)
    except (TypeError, ValueError):
        return text
    named = any(member.feature == text for member in components)
    return text if named or distance.unit == u.one else distance


def _cosmology(options: Namespace) -> Any:
    if options.cosmology is None:
        return None
    hubble, matter = options.cosmology
    if matter > 1 or hubble < 10:
        raise InputError("give --cosmology as H0 in km/s/Mpc and then OMEGA_M, such as 70 0.3")
    from astropy.cosmology import FlatLambdaCDM

    return FlatLambdaCDM(H0=hubble, Om0=matter)


def _figures(components: ComponentCollection, speeds: QTable, options: Namespace) -> Any:
    from ..plot import sets

    catalog = EjectionCatalog.from_components(
        components, shared.core_model(options), **pick(options, "errors", "pool", "seed")
    )
    # A knot that fails a cut keeps its track, but shows no epoch.
    catalog = catalog.select(_chosen(catalog.table, speeds))
    figures = sets.source_figures(components, catalog, options.time_format)
    if not figures:
        raise InputError("--plots draws a few sources at a time; choose them with --select")
    return figures


def _print_tables(tables: dict[str, QTable], options: Namespace) -> None:
    """Print the tables that go to no file."""
    speeds = tables["kinematics"]
    if not options.output:
        print("", *table_lines(speeds), sep="\n")
        if len(speeds):
            print("", *table_lines(tables["sources"]), sep="\n")
    for name, what in FURTHER.items():
        if getattr(options, name) == PRINT:
            print("", f"{what[0].upper()}{what[1:]}:", *table_lines(tables[name]), sep="\n")
        for note in tables[name].meta.get("notes", []) if name in tables else ():
            if note not in speeds.meta.get("notes", []):
                print(note)
    if not options.outliers:
        _print_outliers(tables["outliers"])


def _print_outliers(outliers: QTable) -> None:
    if not len(outliers):
        return
    print(f"\n{len(outliers)} position(s) lie far from their track, and are used all the same:")
    shown = outliers["source", "feature", "date", "offset", "significance"]
    print(*table_lines(shown[:_LISTED]), sep="\n")
    if len(outliers) > _LISTED:
        print(f"and {len(outliers) - _LISTED} more; --outliers FILE writes them all")
