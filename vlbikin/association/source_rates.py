"""Each source's mean rate of ejections, over the years in which one could have been seen."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._utils import checks
from .._utils.columns import SOURCE, TIME, Field, table_from_rows, years
from .._utils.spelling import option
from .._utils.text import listed
from ..catalog import EjectionCatalog
from ..catalog.metadata import is_published, monitoring_epochs
from ..exceptions import InputError
from .core import all_catalog_sources, warn_of_doubtful_features
from .spans import Span, checked_span, no_monitoring

_ONE_SIGMA = 0.6827
_ROUNDING = 1e-9  # yr
_FIELDS = (
    SOURCE,
    Field("n_ejections", int, "meta.number", "Knots ejected within the exposure, each as one"),
    Field("exposure", u.yr, "time.duration", "Time in which an ejection could be seen", ".1f"),
    Field("rate", 1 / u.yr, "arith.rate", "Ejections over exposure", ".2f"),
    Field("rate_lo", 1 / u.yr, "stat.error;arith.rate", "Down to the Poisson lower limit", ".2f"),
    Field("rate_hi", 1 / u.yr, "stat.error;arith.rate", "Up to the Poisson upper limit", ".2f"),
    Field("n_outside", int, "meta.number", "Knots ejected outside the exposure, and not counted"),
    Field("start", TIME, "time.start", "Start of the exposure, which may have holes"),
    Field("stop", TIME, "time.end", "End of the exposure"),
)


def rates_by_source(catalog: EjectionCatalog, *, span: Any = None) -> QTable:
    """Return each source's rate of ejections, with its exact (Garwood) 68% Poisson interval.

    The rate is that of knots like the catalogue's own, in the observer's frame. Each counts as
    one, whatever its P_ej. The *exposure* holds the dates on which such a knot could have left
    and still got a track; see :ref:`exposure`.

    Parameters
    ----------
    catalog : ~vlbikin.EjectionCatalog
        The ejections, best after ``select(well_dated=True)``.
    span : `~astropy.time.Time`, optional
        A start and an end to use as every source's exposure. It is needed if the catalogue does
        not record the dates of the monitoring, as with published epochs or fits.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each source, even if all its features were rejected. ``n_ejections`` lie within
        the ``exposure``, which runs from ``start`` to ``stop`` less its holes, and ``n_outside``
        do not. The interval runs from ``rate - rate_lo`` to ``rate + rate_hi``, so for a count of
        zero ``rate_hi`` is the upper limit. With no exposure the rate is masked.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-002"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> rates = vk.association.rates_by_source(catalog.select(motion="outward"))
    >>> print(rates["source", "n_ejections", "exposure", "rate", "rate_lo", "rate_hi"])
     source n_ejections exposure  rate  rate_lo rate_hi
                           yr    1 / yr  1 / yr  1 / yr
    ------- ----------- -------- ------ ------- -------
    SIM-002           5     11.0   0.46    0.20    0.31
    """
    from scipy.special import gammaincinv

    tail = (1 - _ONE_SIGMA) / 2
    sources = all_catalog_sources(catalog)
    if span is None:
        exposures = _exposures(catalog, sources)
    else:
        exposures = {source: [checked_span(span, "span")] for source in sources}
    warn_of_doubtful_features(catalog, catalog.sources, weighted=False)
    names, epochs = np.asarray(catalog.table["source"]), years(catalog.table["t_ej"])
    rows = []
    for source in sources:
        own, parts = epochs[names == source], exposures.get(source, [])
        n = sum(int(part.widened(_ROUNDING).holds(own).sum()) for part in parts)
        exposure = sum(part.length for part in parts) if source in exposures else np.nan
        low, high = gammaincinv(n, tail) if n else 0.0, gammaincinv(n + 1, 1 - tail)
        rates = np.array([n, n - low, high - n]) / (exposure or np.nan)
        ends = (parts[0].start, parts[-1].stop) if parts else (np.nan, np.nan)
        rows.append((source, n, exposure, *rates, len(own) - n, *ends))
    table = table_from_rows(_FIELDS, rows)
    remarks = [
        "Each knot counts as one ejection, whatever its probability.",
        f"Rates are in the observer's frame, with {100 * _ONE_SIGMA:.4g}% Poisson intervals.",
    ]
    if selection := list(catalog.meta.get("selection", [])):
        remarks.append(f"The knots were selected by: {'; '.join(selection)}.")
    if catalog.meta.get("model_labelled"):
        remarks.append("The knots are model-labelled.")
    table.meta = {
        "weighted": False,
        "confidence": _ONE_SIGMA,
        "selection": selection,
        "paper_columns": ["source", "n_ejections", "exposure", "rate"],
        "paper_remarks": remarks,
    }
    return table


def exposure_spans(epochs: Floats, youngest: float, oldest: float, needed: int) -> list[Span]:
    """Return the times of ejection that put ``needed`` of the epochs between these two ages."""
    spans: list[Span] = []
    for first, last in zip(epochs, epochs[needed - 1 :], strict=False):
        part = Span(last - oldest, first - youngest)
        if part.length < _ROUNDING:
            continue
        if spans and part.start <= spans[-1].stop + 2 * _ROUNDING:
            part = Span(spans.pop().start, part.stop)
        spans.append(part)
    return spans


def _exposures(catalog: EjectionCatalog, sources: list[str]) -> dict[str, list[Span]]:
    """Return the exposure of each source whose epochs of monitoring are known."""
    if is_published(catalog.meta):
        raise InputError(f"a rate needs an exposure. {no_monitoring()}")
    monitored = monitoring_epochs(catalog.meta)
    unknown = [source for source in catalog.sources if source not in monitored]
    advice = (
        f"the years in which ejections could have been found, as in {option(span=[2008, 2018])}"
    )
    if not len(catalog):
        raise InputError(f"with no knot to show how long knots are seen, a rate needs {advice}")
    if len(unknown) == len(catalog.sources):
        raise InputError(
            "a rate needs the dates of the monitoring, which this catalogue does not record; make "
            f"it afresh from the positions, or give {advice}"
        )
    if unknown:
        checks.warn(
            f"{len(unknown)} source(s) get no rate, since the dates of their monitoring are not "
            f"recorded: {listed(unknown)}"
        )
    table, needed = catalog.table, catalog.meta["min_epochs"]
    ages = np.array([years(table[end]) - years(table["t_ej"]) for end in ("t_first", "t_last")])
    ages = np.maximum(ages, 0)  # a pooled epoch may follow the first row
    names, exposures = np.asarray(table["source"]), {}
    for source in monitored.keys() & set(sources):
        own = names == source
        youngest, oldest = np.median(ages[:, own] if own.any() else ages, axis=1)
        exposures[source] = exposure_spans(monitored[source], youngest, oldest, needed)
    return exposures
