"""Light curves stacked on the ejection epochs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.shifts import circular_correlation, on_grid, peak_p_value
from .._utils import checks
from .._utils.spelling import option
from .._utils.text import counted
from .._utils.units import scalar
from ..catalog import EjectionCatalog
from ..exceptions import InputError
from .core import (
    DEFAULT_SHIFTS,
    SIGNIFICANT,
    Overlaps,
    by_source,
    checked_shifts,
    shift_shares,
    source_draws,
    warn_of_doubtful_features,
)
from .light_curve import LightCurve, points_of, require_detected_flux
from .sentences import (
    assuming,
    duration_text,
    ejection_assumptions,
    formal_errors_note,
    limits_text,
    p_text,
)
from .spans import Span

_FEWEST_POINTS = 20
_LEAST_WEIGHT = 1.0  # of ejections that meet data
_FAINTEST = 0.1  # a lag at which less weight of ejections meets data has no mean
_MOST_NOT_POSITIVE = 0.1  # a larger share is the faint state itself, not a few bad points
_MOST_LAGS = 250  # on each side of zero
_MOST_STEPS = 1_000_000
_LIMIT_SHARES = {"half": 0.5, "limit": 1.0, "drop": np.nan}
_LIMIT_USES = {"half": "taken at half their value", "limit": "taken as fluxes", "drop": "left out"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StackedLightCurve:
    """The result of `stack_light_curves`. At a positive lag the light follows the ejection.

    Attributes
    ----------
    lags : `~astropy.units.Quantity`
        The lags, in years.
    stack : `~numpy.ndarray`
        The weighted mean light curve at each lag, in its own standard deviations; NaN where no
        ejection meets data.
    best_lag : `~astropy.units.Quantity`
        The lag of the peak, in years. It means nothing unless ``p_value`` is small, so the summary
        names it only below 0.05.
    p_value : float
        The chance of so high a peak at any of the lags.
    null_band : `~numpy.ndarray`
        The 2.5th and 97.5th percentiles of the null at each lag, of shape (2, lags).
    threshold : `~numpy.ndarray`
        At each lag, the height that the null's peak, over all lags, exceeds 5% of the time.
    overlaps : `~astropy.table.QTable`
        Each source's ``start``, ``stop``, and the summed ``weight`` of ejections that meet data.
    skipped : dict
        The sources left out, with the reason.
    seed : int
        The seed of the shifts.
    shifts : int
        Their number.
    assumptions : tuple of str
        What the test took for granted.
    caution : str
        A note on formal errors, if the catalogue has them.
    """

    lags: u.Quantity
    stack: Floats
    best_lag: u.Quantity
    p_value: float
    null_band: Floats
    threshold: Floats
    overlaps: QTable
    skipped: dict[str, str]
    seed: int
    shifts: int = DEFAULT_SHIFTS
    assumptions: tuple[str, ...] = ()
    caution: str = ""

    def summary(self) -> str:
        """Return the result and its assumptions, in sentences for a paper."""
        found = "shows no significant peak"
        if self.p_value < SIGNIFICANT:
            lag, height = self.best_lag.value, self.stack[self.lags == self.best_lag][0]
            found = (
                f"peaks {duration_text(abs(lag))} {'before' if lag < 0 else 'after'} the "
                f"ejection, at {height:.2f} standard deviations"
            )
        return (
            f"Averaged over {self.overlaps['weight'].sum():.1f} effective ejections in "
            f"{counted(len(self.overlaps), 'source')}, the flux {found} "
            f"({p_text(self.p_value, self.shifts)} after allowing for all lags within "
            f"{duration_text(self.lags[-1].value)}, from {self.shifts} shifts in time). "
            f"{assuming(self.assumptions)} {self.caution}"
        ).rstrip()

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the stack with its null band; see `vlbikin.plot.plot_stack`."""
        from ..plot import plot_stack

        return plot_stack(self, ax=ax)

    def __repr__(self) -> str:
        found = "no significant peak"
        if self.p_value < SIGNIFICANT:
            found = f"peak {np.nanmax(self.stack):.2f} at lag {self.best_lag:+.2f}"
        return (
            f"<StackedLightCurve: {self.overlaps['weight'].sum():.1f} ejections of "
            f"{len(self.overlaps)} source(s), {found}, p={self.p_value:.2g}>"
        )


def stack_light_curves(
    catalog: EjectionCatalog,
    light_curves: LightCurve | Mapping[str, LightCurve],
    *,
    max_lag: u.Quantity | None = None,
    step: u.Quantity | None = None,
    scale: str = "log",
    upper_limits: str = "half",
    span: Any = None,
    weighted: bool = True,
    shifts: int = DEFAULT_SHIFTS,
    seed: int | None = 0,
) -> StackedLightCurve:
    """Average light curves around the ejections, and test the peak against shifted ones.

    The stack is the mean flux at each time after an ejection. It is tested by sliding each light
    curve in time and counting how often chance gives as high a peak; see :ref:`stacking`.
    Flux errors are not used.

    Parameters
    ----------
    catalog : ~vlbikin.EjectionCatalog
        The ejections.
    light_curves : LightCurve or dict
        One for a catalogue of one source, or light curves by source name.
    max_lag : `~astropy.units.Quantity` ['time'], optional
        The largest lag either way; by default one year.
    step : `~astropy.units.Quantity` ['time'], optional
        The spacing of the lags, at least ``max_lag`` / 250; by default the light curves' cadence.
    scale : {"log", "linear"}
        Whether the logarithm of the flux is stacked, so that no one flare rules, or the flux.
        A few fluxes of zero or less are left out of the logarithm, with a warning.
    upper_limits : {"half", "limit", "drop"}
        Whether an upper limit counts as half its value, as its value, or as a gap.
    span, weighted, shifts, seed : optional
        See `coincidence_test`.

    Returns
    -------
    StackedLightCurve

    Raises
    ------
    ~vlbikin.OverlapError
        If no source's series share four times ``max_lag`` and 20 points, or if the shared time
        holds less than one effective ejection.
    ~vlbikin.InputError
        If a curve holds only upper limits.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> survey = vk.datasets.example_survey()
    >>> core = vk.RayleighCore(0.16 * u.mas)
    >>> catalog = vk.EjectionCatalog.from_components(survey.components, core, draws=500)
    >>> ejections = catalog.select(source="SIM-002", motion="outward")
    >>> curve = vk.datasets.simulate_light_curve(2000, 2020)  # it knows nothing of the knots
    >>> stack = vk.association.stack_light_curves(ejections, curve)
    >>> stack.p_value > 0.05
    True
    """
    reach = 1.0 if max_lag is None else scalar(max_lag, u.yr, "max_lag", sign="positive")
    shifts, seed = checked_shifts(shifts), checks.seed(seed)
    checks.choice(scale, "scale", ("log", "linear"))
    share = _LIMIT_SHARES[checks.choice(upper_limits, "upper_limits", list(_LIMIT_SHARES))]
    curves = by_source(catalog, light_curves, "light curves")
    overlaps = Overlaps(catalog, curves, span)
    warn_of_doubtful_features(catalog, overlaps.sources, weighted)
    series = {source: _series(curves[source], source, scale, share) for source in overlaps.sources}
    width = _step(step, reach, [t for t, _ in series.values()])
    lags = np.arange(-round(reach / width), round(reach / width) + 1)

    sums, coverage = np.zeros((2, 1 + shifts, len(lags)))
    limits: list[bool] = []  # of each point that is used
    for draws in source_draws(catalog, overlaps.sources, weighted):
        t, values = series[draws.source]
        times, _, _, limit = points_of(curves[draws.source])
        if not (shared := overlaps.find(draws.source, Span(times[0], times[-1]), 4 * reach)):
            continue
        inside = t[shared.holds(t)]
        if len(np.unique(np.rint(inside / width))) < _FEWEST_POINTS:
            overlaps.skipped[draws.source] = (
                f"the shared time has under {_FEWEST_POINTS} flux points"
            )
            continue
        if (limit := limit[shared.holds(times)]).all():
            overlaps.skipped[draws.source] = "nothing was detected in the shared time"
            continue
        n = round((inside[-1] - inside[0]) / width) + 1
        if n > _MOST_STEPS:
            raise InputError("max_lag or step is too small for so long a light curve")
        edges = Span(inside[0] - width / 2, inside[0] + (n - 0.5) * width)
        if not overlaps.find(draws.source, edges, 4 * reach - 2 * width):
            continue
        gridded, known = on_grid(t, values, inside[0], width, n, lags[-1])
        if not gridded.any():
            overlaps.skipped[draws.source] = "the flux does not vary in the shared time"
            continue
        weight = np.histogram(draws.t, n, edges, weights=draws.weight)[0]
        offsets = (n * shift_shares(draws.source, seed, shifts)).astype(int)[:, None] + lags
        sums += circular_correlation(weight, gridded).take(offsets, mode="wrap")
        seen = np.full(n, weight.sum()) if known.all() else circular_correlation(weight, known)
        coverage += seen.take(offsets, mode="wrap")
        overlaps.accept(draws.source, edges, max(seen[lags].mean(), 0))
        limits += limit.tolist()
    table = overlaps.finish(_LEAST_WEIGHT)

    # A shift can move ejections into gaps. The sum's noise goes as the root of the weight that
    # meets data, so that is what makes shifts comparable.
    root = np.sqrt(np.fmax(coverage, _FAINTEST))
    scores = sums / root
    to_mean = np.where(coverage[0] > _FAINTEST, 1 / root[0], np.nan)
    return StackedLightCurve(
        lags=lags * width * u.yr,
        stack=scores[0] * to_mean,
        best_lag=lags[scores[0].argmax()] * width * u.yr,
        p_value=peak_p_value(scores, lags),
        null_band=np.percentile(scores[1:], [2.5, 97.5], axis=0) * to_mean,
        threshold=np.percentile(scores[1:].max(axis=1), 95) * to_mean,
        overlaps=table,
        skipped=overlaps.skipped,
        seed=seed,
        shifts=shifts,
        assumptions=(
            *ejection_assumptions(catalog, weighted, span),
            f"a {'logarithmic' if scale == 'log' else 'linear'} flux scale",
            "light curves that vary alike at all times",
            f"that {limits_text(sum(limits), len(limits))}"
            + (f", {_LIMIT_USES[upper_limits]}" if any(limits) else ""),
        ),
        caution=formal_errors_note(catalog),
    )


def _series(
    curve: LightCurve, source: str, scale: str, limit_share: float
) -> tuple[Floats, Floats]:
    if not isinstance(curve, LightCurve):
        raise TypeError(f"expected a LightCurve, as LightCurve.read gives, not {curve!r}")
    require_detected_flux(curve, f"the light curve of {source}")
    t, flux, _, limit = points_of(curve)
    flux = np.where(limit, limit_share * flux, flux)
    t, flux = t[~np.isnan(flux)], flux[~np.isnan(flux)]
    if scale == "linear":
        return t, flux
    positive = flux > 0
    advice = option(scale="linear")
    if (~positive).sum() > _MOST_NOT_POSITIVE * len(flux):
        raise InputError(
            f"{source}: {(~positive).sum()} of its {len(flux)} fluxes are zero or less, too many "
            f"to leave out of a stack of logarithms; use {advice}"
        )
    if not positive.all():
        checks.warn(
            f"{source}: the stack leaves out {(~positive).sum()} point(s) with a flux of zero or "
            f"less, the first in {t[~positive][0]:.2f}; {advice} keeps them"
        )
    return t[positive], np.log(flux[positive])


def _step(step: u.Quantity | None, reach: float, times: list[Floats]) -> float:
    if step is not None:
        width = scalar(step, u.yr, "step", sign="positive")
        if not reach / _MOST_LAGS <= width <= reach:
            raise InputError(f"step must lie between max_lag / {_MOST_LAGS} and max_lag")
        return width
    cadences = [float(np.median(gaps)) for t in times if (gaps := np.diff(np.unique(t))).size]
    return float(np.clip(np.median(cadences or [reach]), reach / _MOST_LAGS, reach))
