"""The verb ``associate``."""

import os
import re
from argparse import Namespace
from typing import Any

import astropy.units as u

from .._utils.source_names import match_sources
from .._utils.text import listed
from .._utils.times import to_time
from ..association import LightCurve
from ..association.core import all_catalog_sources
from ..association.events import with_named_sources
from ..association.findings import Findings, Settings
from ..association.matching import select_events
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..exceptions import InputError, UnknownNameError
from ..io import TableFile, read_components, write_table
from ..io.columns.opening import open_table
from ..io.formats.writing import writer_for
from ..io.tables.light_curves import LIGHT_CURVE_SCHEMA
from .flags import DEFAULT_WINDOW
from .options import cuts, figure_files, input_paths, pick, require_distinct
from .reading import input_file, selected_sources, table_file

_LISTED = 10  # events that are printed when a file gets them all


def run(options: Namespace) -> None:
    """Test a catalogue's ejections against events or light curves, and print the result."""
    curve_files = [_source_and_path(text) for text in options.light_curve or ()]
    outputs = {
        flag: path for flag in ("output", "matches", "flares") if (path := getattr(options, flag))
    }
    inputs = [options.catalog, options.events, options.components, *input_paths(options)]
    require_distinct([*inputs, *(path for _, path in curve_files)], list(outputs.values()))
    for path in outputs.values():
        writer_for(path, options.overwrite)

    positions = table_file(options, "components")
    components = None if positions is None else read_components(positions)
    findings = _analyse(options, curve_files)
    written = _write(options, findings, outputs, components)
    print(findings.text(options.time_format, _LISTED if options.output else None))
    if written:
        print(f"\nWrote {', '.join(written)}")


def _analyse(options: Namespace, curve_files: list[tuple[str | None, str]]) -> Findings:
    sources = table_file(options, "sources")
    catalog = EjectionCatalog.read(table_file(options, "catalog"))
    catalog = catalog.select(
        source=selected_sources(options, all_catalog_sources(catalog)),
        motion=options.motion,
        **cuts(options),
    )
    settings = Settings(
        windows=(options.window or [DEFAULT_WINDOW]) * u.yr,
        lags=(options.lag or [0.0]) * u.yr,
        coverage=options.coverage and to_time(options.coverage),
        weighted=not options.unweighted,
        span=to_time(options.years) if options.years else options.span,
        **pick(options, "shifts", "seed"),
    )
    findings = Findings(catalog, settings)
    if options.events:
        listing = select_events(
            input_file(options, options.events),
            _with_unit(options.systematic, u.deg),
            options.min_signalness,
            _with_unit(options.min_energy, u.TeV),
            options.drop_vetoed,
        )
        listing = with_named_sources(listing, catalog)
        for name in ("sources", "matches"):
            if getattr(options, name) is not None and not listing.on_sky:
                raise InputError(f"--{name} needs events with sky positions and errors")
        findings.test_events(listing, sources)
        return findings
    curves = _read_curves(options, catalog, curve_files)
    if options.stack:
        max_lag = _with_unit(options.max_lag, u.yr)
        findings.test_stack(curves, max_lag=max_lag, scale=options.scale or "log")
    else:
        findings.test_flares(curves, options.flare_threshold, options.flare_time or "peak")
    return findings


def _with_unit(value: Any, unit: u.UnitBase) -> Any:
    return None if value is None else value * unit


def _source_and_path(text: str) -> tuple[str | None, str]:
    source, equals, path = text.partition("=")
    return (source, path) if equals and not os.path.exists(text) else (None, text)


def _read_curves(
    options: Namespace, catalog: EjectionCatalog, files: list[tuple[str | None, str]]
) -> dict[str, LightCurve]:
    known, curves = all_catalog_sources(catalog), {}
    for own_name, path in files:
        given = own_name or _source_of(path, known, options.source)
        source = match_sources([given], known).get(given)
        if source is None:
            raise UnknownNameError(f"--light-curve: the catalogue has no source named {given!r}")
        if source in curves:
            raise InputError(f"--light-curve: {source} has two light curves; give one")
        curves[source] = LightCurve.read(_curve_file(options, path, source))
    return curves


def _curve_file(options: Namespace, path: str, source: str) -> TableFile:
    """Return the file with its options; ``--source`` has done its work if it names no rows."""
    file = input_file(options, path)
    if not (options.source and match_sources([options.source], [source])):
        return file
    if "source" in open_table(file, LIGHT_CURVE_SCHEMA, kind="light curve"):
        return file
    return input_file(Namespace(**vars(options) | {"source": None}), path)


def _source_of(path: str, known: list[str], stated: str | None) -> str:
    """Return the catalogue's only source, the stated one, or the one that the file's name holds."""
    if len(known) == 1:
        return known[0]
    if stated:
        return stated
    name = os.path.basename(path)
    named = [s for s in known if re.search(rf"(?<![^\W_]){re.escape(s)}(?![^\W_])", name)]
    if len(named) != 1:
        raise InputError(
            f"the catalogue holds {len(known)} sources; say whose light curve {path} is, with "
            "--select SOURCE or --light-curve SOURCE=FILE"
        )
    return named[0]


def _write(
    options: Namespace,
    findings: Findings,
    outputs: dict[str, str],
    components: ComponentCollection | None,
) -> list[str]:
    """Write the tables and figures that were asked for, and return their names."""
    if options.plots:
        from ..plot import sets
        from ..plot.association_set import association_figures

        if components and (absent := [s for s in findings.curves if s not in components.sources]):
            raise UnknownNameError(
                f"--components: {options.components} has no source named {absent[0]!r}; it has "
                f"{listed(components.sources)}. Name a lone source with --components-source, "
                "or with --catalog-source"
            )
        figures = association_figures(findings, options.time_format, components)
        paths = figure_files(figures, options)
    tables = {"matches": findings.matches}
    if options.flares:
        tables["flares"] = findings.flare_table()
    if options.output:
        tables["output"] = table = findings.table()
        table.meta["catalog"] = os.path.basename(options.catalog)
    for flag, path in outputs.items():
        write_table(tables[flag], path, **pick(options, "overwrite", "plain"))
    if not options.plots:
        return list(outputs.values())
    sets.save_figures(figures, paths, options.overwrite, not options.no_legend)
    return [*outputs.values(), f"{len(paths)} figure(s) in {options.plots}"]
