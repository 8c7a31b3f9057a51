"""The figures of a whole analysis of events or light curves."""

from functools import partial
from typing import Any

from ..association.findings import Findings
from ..catalog.metadata import is_published
from ..component import ComponentCollection
from . import style
from .sets import Recipe
from .source import plot_separation
from .timelines import events_size, plot_events, plot_light_curve


def association_figures(
    findings: Findings, time_format: str, components: ComponentCollection | None = None
) -> dict[str, Recipe]:
    """Return a figure for each test, and the ejections beside each light curve or the events."""
    figures = {name: Recipe(result.plot) for name, result in findings.results.items()}
    for number, (source, curve) in enumerate(findings.curves.items(), 1):
        own, flares = findings.catalog.select(source=source), findings.flares.get(source)
        knots = components[source] if components and source in components.sources else None
        options: dict[str, Any] = {"flares": flares, "time_format": time_format}
        name = "light_curve" if len(findings.curves) == 1 else f"light_curve_{number}"
        if knots is None and (is_published(own.meta) or not len(own)):  # there are no tracks
            figures[name] = Recipe(partial(plot_light_curve, curve, own, **options), style.WIDE)
        else:
            draw = partial(plot_separation, knots, own, light_curve=curve, **options)
            figures[name] = Recipe(draw, style.TALL)
    if findings.pairing and not findings.curves:
        events, window, lag, pairs = findings.pairing
        draw = partial(
            plot_events, findings.catalog, events, window=window, lag=lag, time_format=time_format
        )
        figures["events"] = Recipe(draw, events_size(pairs))
    return figures
