"""The rate of ejections against time."""

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Floats
from .._utils.columns import years
from .._utils.times import strip_time, to_time
from .._utils.units import scalar
from ..catalog import EjectionCatalog
from ..catalog.columns import epoch_errors
from ..catalog.metadata import is_published
from ..exceptions import InputError
from .core import source_draws, warn_of_doubtful_features

_LOOK_BACK = 30.0  # yr of regular bins before the first observation
_MOST_BINS = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EjectionRate:
    """The result of `ejection_rate`.

    Attributes
    ----------
    edges : `~astropy.time.Time`
        The edges of the bins.
    rate : `~astropy.units.Quantity`
        The expected number of ejections per year in each bin.
    n_outside : float
        The expected number outside the edges; zero unless edges were given.
    weighted : bool
        Whether each knot counts with its P_ej, or as one.
    """

    edges: Time
    rate: u.Quantity
    n_outside: float
    weighted: bool = True

    @property
    def integral(self) -> float:
        """The area under the curve. With ``n_outside`` it makes N_eff, or the number of knots."""
        return float(self.rate.to_value(1 / u.yr) @ np.diff(self.edges.jyear))

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the curve; see `vlbikin.plot.plot_rate`."""
        from ..plot import plot_rate

        return plot_rate(self, ax=ax)

    def __repr__(self) -> str:
        how = "weighted by P_ej" if self.weighted else "each knot as one"
        return f"<EjectionRate: {len(self.rate)} bins holding {self.integral:.2f} ejections, {how}>"


def ejection_rate(
    catalog: EjectionCatalog,
    *,
    step: u.Quantity | None = None,
    edges: Any = None,
    weighted: bool = True,
) -> EjectionRate:
    """Return the ejection rate of a source or a sample, against time.

    It is the rate of ejections that were found: it falls off before monitoring began and towards
    its end. `rates_by_source` allows for that.

    Parameters
    ----------
    catalog : ~vlbikin.EjectionCatalog
        The ejections; `~vlbikin.EjectionCatalog.select` picks one source.
    step : `~astropy.units.Quantity` ['time'], optional
        The width of the bins, by default 0.1 yr. They run from 30 yr before the first
        observation to the last, and one wide bin at each end holds any draws beyond.
    edges : `~astropy.time.Time`, optional
        Bin edges to use instead.
    weighted : bool
        Whether each draw counts with its core probability, so that the curve integrates to N_eff,
        or every knot counts as one. P_ej falls with distance, so the weights count too few far
        knots. Published epochs always count as one.

    Returns
    -------
    EjectionRate

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> survey = vk.datasets.example_survey()
    >>> core = vk.RayleighCore(0.16 * u.mas)
    >>> catalog = vk.EjectionCatalog.from_components(survey.components, core, draws=500)
    >>> moving = catalog.select(motion="outward")
    >>> rate = vk.association.ejection_rate(moving, step=1 * u.yr)
    >>> round(rate.integral / moving.n_eff, 6)
    1.0
    """
    if step is not None and edges is not None:
        raise InputError("give step or edges, not both")
    grid = _grid(catalog, step) if edges is None else strip_time(edges, "edges")
    if grid.ndim != 1 or len(grid) < 2 or not (np.diff(grid) > 0).all():
        raise InputError("edges must be two or more rising times")
    weighted = bool(weighted) and not is_published(catalog.meta)
    warn_of_doubtful_features(catalog, catalog.sources, weighted)
    counts, ends = np.zeros(len(grid) + 1), [grid[0] - 1, grid[-1] + 1]
    for draws in source_draws(catalog, catalog.sources, weighted):
        index = np.searchsorted(grid, draws.t.ravel(), side="right")
        counts += np.bincount(index, draws.weight.ravel(), len(counts))
        ends = [min(ends[0], draws.t.min()), max(ends[1], draws.t.max())]
    outside = 0.0
    if edges is None:
        grid = np.r_[ends[0], grid, ends[1]]
    else:
        outside, counts = counts[0] + counts[-1], counts[1:-1]
    return EjectionRate(
        edges=to_time(grid),
        rate=counts / np.diff(grid) / u.yr,
        n_outside=float(outside),
        weighted=weighted,
    )


def _grid(catalog: EjectionCatalog, step: u.Quantity | None) -> Floats:
    if not len(catalog):
        raise InputError("the catalogue is empty, so give the edges of the bins")
    width = 0.1 if step is None else scalar(step, u.yr, "step", sign="positive")
    if is_published(catalog.meta):
        epochs, error = years(catalog.table["t_ej"]), epoch_errors(catalog.table)[1]
        first, last = epochs.min(), (epochs + 5 * error).max() + width
    else:
        first, last = years(catalog.table["t_first"]).min(), years(catalog.table["t_last"]).max()
    start = np.floor(first - _LOOK_BACK)
    n = np.ceil((last - start) / width)
    if n > _MOST_BINS:
        raise InputError(f"a step of {step} gives more than {_MOST_BINS:,} bins")
    return start + width * np.arange(n + 1)
