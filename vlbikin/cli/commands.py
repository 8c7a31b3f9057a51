"""What each command does."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import _checks
from .._units import MAS
from ..calibration import (
    calibrate_bending,
    calibrate_core,
    core_size,
    scan_truncation,
    wander_limit,
)
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..core_model import MOJAVE_SIGMA_C, CoreModel, FixedRadiusCore, RayleighCore
from ..exceptions import InputError
from ..io import read_components, write_table
from ..io.files import require_folder
from ..io.writers import writer_for

_LISTED = 20  # a catalogue this short is printed


def catalog(options: Namespace) -> None:
    """Write a catalogue and, if asked, the rejected features and figures."""
    outputs = [path for path in (options.output, options.rejected) if path is not None]
    _require_distinct([options.input, options.sources, options.readme], outputs)
    for path in outputs:
        writer_for(path, options.overwrite)
    components = _components(options)
    calibration = calibrate_core(components, **_bootstrap(options)) if options.calibrate else None
    result = EjectionCatalog.from_components(
        components,
        calibration.core_model if calibration else _core_model(options),
        **_pick(options, "draws", "seed", "sampler", "errors", "minimum", "sources", "workers"),
    )
    if calibration:
        result.meta["sigma_c_err_mas"] = float(calibration.sigma_c_err.value)
    if options.plots:
        from ..plot import sets

        figures = sets.catalog_figures(components, result, calibration)
        paths = sets.figure_paths(figures, options.plots, options.plot_format)
        require_folder(options.plots, paths, options.overwrite)
    result.write(options.output, overwrite=options.overwrite)
    if options.rejected:
        result.write_rejected(options.rejected, overwrite=options.overwrite)
    if options.plots:
        sets.save_figures(figures, paths, options.overwrite)
        outputs.append(f"{len(paths)} figure(s) in {options.plots}")

    if calibration:
        print(calibration.summary())
    elif options.sigma_c is None and options.core_radius is None:
        print(
            f"Using sigma_c = {MOJAVE_SIGMA_C} mas, the MOJAVE 15 GHz value. Other frequencies "
            "and arrays need their own: --sigma-c or --calibrate."
        )
    print(result.summary())
    _print_short_lists(result)
    print(f"Wrote {', '.join(outputs)}")


def calibrate(options: Namespace) -> None:
    """Print the core scale and, if asked, what follows from it."""
    components = _components(options)
    size: Any = None if options.sigma_size is None else options.sigma_size * MAS
    if options.core_sizes:
        size = core_size(options.core_sizes).sigma_size
    calibration = calibrate_core(components, cut=options.cut, **_bootstrap(options))
    print(calibration.summary())
    if options.scan:
        print(
            "", *scan_truncation(components, **_bootstrap(options)).pformat(max_width=-1), sep="\n"
        )
    if size is not None:
        limit = wander_limit(calibration.sigma_c, size)
        print(f"\nWith sigma_size = {size:.3f}: sigma_wander < {limit:.3f}")
    if options.bending:
        print(f"\n{calibrate_bending(components, **_pick(options, 'resamples', 'seed')).summary()}")


def reproduce(options: Namespace) -> None:
    """Write the paper's catalogue, its figures, and its numbers beside the computed ones."""
    from ..datasets import paper
    from ..legacy import MojaveEstimator, compare_epochs
    from ..plot import sets

    folder = Path(options.output)
    tables = [folder / name for name in ("catalog.ecsv", "catalog.vot", "numbers.csv")]
    paths = sets.figure_paths(sets.PAPER_FIGURES, folder, options.plot_format)
    require_folder(folder, [*tables, *paths], options.overwrite)
    components = read_components(options.input)
    paper.require_mojave(components)
    core = RayleighCore(MOJAVE_SIGMA_C * MAS)
    result = EjectionCatalog.from_components(components, core, **_pick(options, "seed", "workers"))
    calibration = calibrate_core(components, **_bootstrap(options))
    earlier = MojaveEstimator().table(components)
    comparison = compare_epochs(result, earlier)
    numbers = paper.paper_numbers(components, result, calibration, earlier, comparison)

    folder.mkdir(parents=True, exist_ok=True)
    for path in tables[:2]:
        result.write(path, overwrite=options.overwrite)
    write_table(numbers, tables[2], overwrite=options.overwrite)
    figures = sets.paper_figures(result, calibration, earlier, comparison)
    sets.save_figures(figures, paths, options.overwrite)
    print(*numbers.pformat(max_lines=-1, max_width=-1, align=["<", *">" * 4]), sep="\n")
    verdicts = numbers["agrees"].compressed().tolist()
    print(f"{verdicts.count('yes')} of the {len(verdicts)} numbers with a tolerance agree.")
    print(f"Wrote {folder}")


def _pick(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def _bootstrap(options: Namespace) -> dict[str, Any]:
    return _pick(options, "resamples", "seed", "workers")


def _require_distinct(inputs: list[str | None], outputs: list[str]) -> None:
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is already an input or another output; choose another name")
        taken.add(os.path.realpath(path))


def _components(options: Namespace) -> ComponentCollection:
    if options.example:
        from ..datasets import example_survey

        components = example_survey().components
    else:
        components = read_components(
            options.input,
            columns={role: name or None for role, name in options.column or ()},
            units=_units(options.unit or []),
            **_pick(options, "source", "epoch_format", "origin", "core", "frequency"),
            **_pick(options, "duplicates", "encoding", "readme"),
        )
    return components.with_options(
        robust_only=not options.include_non_robust,
        **_pick(options, "model", "min_epochs", "accel_min_epochs", "accel_sigma"),
    )


def _units(given: list[str]) -> Any:
    if len(given) == 1 and "=" not in given[0]:
        return given[0]
    if not all("=" in text for text in given):
        raise InputError("give --unit once as UNIT, or for each role as ROLE=UNIT")
    return dict(text.split("=", 1) for text in given) or None


def _core_model(options: Namespace) -> CoreModel:
    if options.core_radius is not None:
        return FixedRadiusCore(options.core_radius * MAS)
    return RayleighCore((options.sigma_c or MOJAVE_SIGMA_C) * MAS)


def _print_short_lists(result: EjectionCatalog) -> None:
    if unused := result.meta.get("unused_columns"):
        print(f"Columns not used: {', '.join(unused)}")
    if len(result) + len(result.rejected) <= _LISTED:
        for row in result.table:
            print(
                f"{row['source']} {row['feature']}: t_ej = {row['t_ej'].jyear:.2f} "
                f"+{row['t_ej_hi'].value:.2f} -{row['t_ej_lo'].value:.2f}, P_ej = {row['p_ej']:.2f}"
            )
        for row in result.rejected:
            print(f"{row['source']} {row['feature']}: {row['reason']} ({row['detail']})")
    if not len(result):
        _checks.warn("no feature has an epoch, so the catalogue is empty")
