"""The sets of figures that the command writes."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .._utils.columns import keys
from .._utils.progress import progress_line
from .._utils.units import filled
from ..calibration import CoreCalibration
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..io.formats.files import PathLike, write_bytes
from ..kinematics import jet_direction, jet_shape
from ..legacy import EpochComparison, MojaveEstimator, compare_epochs
from . import style
from .calibration import plot_calibration
from .comparison import plot_comparison
from .ejection import plot_ejection
from .feature import plot_residuals
from .jet_shape import plot_jet_direction, plot_jet_shape
from .montage import MONTAGE_SIZE, plot_montage
from .panels import SKY, grid, panel_knots, plot_knots
from .population import plot_counts, plot_epoch_errors, plot_epochs
from .quantities import ANGLE, FLUX, SEPARATION, SIZE, series
from .scene import make_scene
from .source import plot_evolution, plot_separation, plot_sky_tracks

PAPER_FIGURES = (
    "figure1_ejection",
    "figure2_calibration",
    "figure3_epochs",
    "figure4_counts",
    "figure5_errors",
    "figure6_comparison",
)
_PAPER_EXAMPLE = ("0003+380", "2")
_POPULATION, _FEW_SOURCES, _FEW_FEATURES = 20, 10, 40
_PANELS_ON_A_PAGE, _FEW_DIRECTIONS = 30, 3
_EVOLUTIONS = {"flux": FLUX, "size": SIZE, "angle": ANGLE}


class Recipe(NamedTuple):
    """How to draw one figure."""

    draw: Callable[..., Any]
    size: tuple[float, float] = style.SIZE
    panels: int = 1
    rows: int = 1
    #: Whether to cut off the margins, which equal scales leave wide.
    trimmed: bool = False


def _population(
    catalog: EjectionCatalog, earlier: Any, comparison: EpochComparison, time_format: str = "auto"
) -> dict[str, Recipe]:
    other = earlier if comparison.count else None
    shown: dict[str, Any] = {"time_format": time_format}
    return {
        "epochs": Recipe(partial(plot_epochs, catalog, other=other, **shown)),
        "counts": Recipe(partial(plot_counts, catalog)),
        "errors": Recipe(partial(plot_epoch_errors, catalog, **shown)),
        "comparison": Recipe(partial(plot_comparison, comparison, other_label="MOJAVE", **shown)),
    }


def _calibration(calibration: CoreCalibration) -> Recipe:
    return Recipe(partial(plot_calibration, calibration), style.SQUARE)


def paper_figures(
    catalog: EjectionCatalog,
    calibration: CoreCalibration,
    earlier: Any,
    comparison: EpochComparison,
) -> dict[str, Recipe]:
    """Return the paper's six figures."""
    example = partial(plot_ejection, catalog.ejection(*_PAPER_EXAMPLE))
    recipes = [Recipe(example, style.TWO_PANELS, 2), _calibration(calibration)]
    recipes += _population(catalog, earlier, comparison).values()
    return dict(zip(PAPER_FIGURES, recipes, strict=True))


def catalog_figures(
    components: ComponentCollection,
    catalog: EjectionCatalog,
    calibration: CoreCalibration | None,
    time_format: str = "auto",
) -> dict[str, Recipe]:
    """Return the figures that suit an input: of the population, each source, each feature."""
    figures = {"calibration": _calibration(calibration)} if calibration else {}
    if len(catalog) >= _POPULATION or len(components.sources) > _FEW_SOURCES:
        earlier = MojaveEstimator().table(components)
        comparison = compare_epochs(catalog, earlier)
        figures |= _population(catalog, earlier, comparison, time_format)
        if not comparison.count:
            del figures["comparison"]
    figures |= source_figures(components, catalog, time_format)
    fitted = components.fitted()
    if len(fitted) <= _FEW_FEATURES:
        for source, feature in keys(catalog.table):
            draw = partial(
                plot_ejection, catalog.ejection(source, feature), time_format=time_format
            )
            _add(figures, f"ejection_{source}_{feature}", Recipe(draw, style.THREE_PANELS, 3))
        for knot in fitted.select(lambda member: len(member.x) > 0):
            residuals = partial(plot_residuals, knot, time_format=time_format)
            _add(figures, f"residuals_{knot.source}_{knot.feature}", Recipe(residuals))
    return figures


def source_figures(
    components: ComponentCollection,
    catalog: EjectionCatalog | None = None,
    time_format: str = "auto",
) -> dict[str, Recipe]:
    """Return the figures of each source that its data allow; none if there are many sources."""
    figures: dict[str, Recipe] = {}
    if len(components.sources) <= _FEW_SOURCES:
        for source in components.sources:
            for kind, recipe in _source_recipes(components[source], catalog, time_format):
                _add(figures, f"{kind}_{source}", recipe)
    return figures


def _source_recipes(
    components: ComponentCollection, catalog: EjectionCatalog | None, time_format: str
) -> Iterator[tuple[str, Recipe]]:
    def recipe(draw: Any, size: tuple[float, float] = style.LARGE, **options: Any) -> Recipe:
        return Recipe(partial(draw, components, catalog, **options), size)

    scene = make_scene(components, catalog)
    shown: dict[str, Any] = {"time_format": time_format}
    angles = not any(knot.radial for knot in scene.knots)
    yield "separation", recipe(plot_separation, **shown)
    if angles:
        yield "sky", recipe(plot_sky_tracks, style.SQUARE)._replace(trimmed=True)
        if any(len(knot.measured.t) for knot in scene.knots):
            yield "montage", Recipe(partial(plot_montage, components), MONTAGE_SIZE, trimmed=True)
    names = [knot.component.feature for knot in panel_knots(scene)]
    if len(names) > 1:
        if catalog is not None:
            yield "features", Recipe(partial(plot_separation, components, **shown), style.LARGE)
        if angles:
            yield "jet", recipe(plot_sky_tracks, along_jet=True)
        yield from _pages("knots", recipe(plot_knots, quantity=SEPARATION, **shown), names)
        if angles:
            yield from _pages("tracks", recipe(plot_knots, quantity=SKY), names)
    for kind, quantity in _EVOLUTIONS.items():
        if quantity == ANGLE and not (angles and len(names) > 1):
            continue
        found = series(scene, quantity)
        if any(np.isfinite([one.value, one.limit]).any() for one in found):
            for against in ("time", "distance"):
                options = {"quantity": quantity, "against": against}
                yield f"{kind}_{against}", recipe(plot_evolution, style.LARGE, **options, **shown)
    shape = jet_shape(components)
    for quantity in ("size", "t_b"):
        if np.isfinite(filled(shape[f"{quantity}_1mas"])).any():
            draw = partial(plot_jet_shape, components, quantity=quantity)
            yield f"shape_{quantity}", Recipe(draw, style.LARGE)
    if len(names) > 1 and len(jet_direction(components)) >= _FEW_DIRECTIONS:
        yield "direction", Recipe(partial(plot_jet_direction, components, **shown), style.LARGE)


def _pages(kind: str, recipe: Recipe, names: list[str]) -> Iterator[tuple[str, Recipe]]:
    """Share the panels out evenly among as few pages as will hold them."""
    pages = np.array_split(np.array(names), -(-len(names) // _PANELS_ON_A_PAGE))
    for number, page in enumerate(pages, 1):
        rows, columns, size = grid(len(page))
        draw = partial(recipe.draw, features=page.tolist())
        yield f"{kind}{number if len(pages) > 1 else ''}", Recipe(draw, size, columns, rows)


def _add(figures: dict[str, Recipe], title: str, recipe: Recipe) -> None:
    # Names are the user's text: keep them from leaving the folder or meeting each other.
    stem = re.sub(r"[^\w+-]+", "_", title, flags=re.ASCII)[:120]
    while stem.casefold() in map(str.casefold, figures):
        stem += "_"
    figures[stem] = recipe


def figure_paths(names: Iterable[str], folder: PathLike, extension: str) -> list[Path]:
    """Return the file of each figure."""
    return [Path(folder) / f"{name}.{extension}" for name in names]


def _drop_legends(figure: Figure) -> None:
    """Remove the keys, and put each title where it would have stood without one."""
    for ax in figure.axes:
        if key := ax.get_legend():
            key.remove()
            ax.set_title(ax.get_title(), fontsize=ax.title.get_fontsize())
    for key in list(figure.legends):
        figure.suptitle(key.get_title().get_text(), fontsize="medium", parse_math=False)
        key.remove()


def save_figures(
    figures: dict[str, Recipe], paths: list[Path], overwrite: bool, legend: bool = True
) -> None:
    """Draw and write each figure, without pyplot and so without a display."""
    with progress_line("Drawing figures", True) as report:
        for done, (recipe, path) in enumerate(zip(figures.values(), paths, strict=True)):
            report(done / len(paths))
            figure = Figure(figsize=recipe.size, layout="constrained")
            recipe.draw(ax=figure.subplots(recipe.rows, recipe.panels))
            if not legend:
                _drop_legends(figure)
            content = io.BytesIO()
            box = "tight" if recipe.trimmed else None
            figure.savefig(content, format=path.suffix[1:], dpi=200, bbox_inches=box)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, content.getvalue(), overwrite)
