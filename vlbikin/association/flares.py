"""Finding the flares in a light curve."""

from itertools import pairwise
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools, Floats, Ints
from .._utils import checks
from .._utils.columns import TIME, Field, table_from_rows
from .._utils.units import scalar
from ..exceptions import InputError
from .light_curve import LightCurve, points_of, require_detected_flux

_FEWEST_POINTS = 3  # one before a flare, one in it and one after it
_SIGNIFICANCE = 3.0  # a flare's height over its error
_DIP = 1 / 3  # the share of its height by which a flare falls before a brighter one begins
_EDGE = 1 / 4  # the share of its height at which a flare starts and ends
_GAP_IN_CADENCES = 20
_SIGMA_PER_MAD = 1.4826


class _Points(NamedTuple):
    """One measurement for each time, with upper limits turned into weak measurements."""

    t: Floats
    flux: Floats
    error: Floats
    detected: Bools


class _Blocks(NamedTuple):
    """Runs of points with one flux. Block i holds the points from ``first[i]`` to ``last[i]``."""

    first: Ints
    last: Ints
    flux: Floats
    error: Floats
    least: Floats  # the flux if every upper limit in the block stood for zero


def find_flares(
    light_curve: Any,
    *,
    threshold: u.Quantity | float | None = None,
    false_alarm: float = 0.05,
    max_gap: u.Quantity | None = None,
) -> QTable:
    """Find a light curve's flares, with `~astropy.stats.bayesian_blocks`.

    The curve is divided into blocks of constant flux. A flare is a block above ``threshold``
    from which the flux falls on both sides, by at least a third of its height, before it meets a
    brighter block. Its height is counted from the median flux, and is at least three times its
    error. An upper limit U counts as U/2 ± U/2 in the blocks, and as zero in that last test, so
    that limits never make a flare. See :ref:`flares`.

    Parameters
    ----------
    light_curve : LightCurve, path-like or `~astropy.table.Table`
        The fluxes and their errors.
    threshold : `~astropy.units.Quantity` or float, optional
        The flux that a flare must exceed, in a unit like the curve's. By default the mean flux.
    false_alarm : float
        astropy's ``p0``. A smaller value gives fewer blocks, and so fewer faint flares.
    max_gap : `~astropy.units.Quantity` ['time'], optional
        No flare reaches across a longer time without data. By default 20 times the median
        time between points.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each flare, in order of time. ``peak`` is the time of the detection nearest the
        middle of its brightest block, and ``flux`` that block's flux. ``height`` and
        ``height_err`` are counted from the median. ``start`` and ``end`` are where it falls to a
        quarter of its height, or meets the next flare; ``n_points`` lie between them.
        ``complete`` is False if a gap or an end of the curve cuts the flare short. The metadata
        count the curve's points and upper limits, as ``curve_points`` and ``curve_limits``.

    Raises
    ------
    ~vlbikin.InputError
        If the curve holds only upper limits.

    Examples
    --------
    >>> import numpy as np
    >>> from vlbikin.association import LightCurve, find_flares
    >>> years = np.arange(2010, 2014, 0.02)
    >>> flux = 1 + 3 * np.exp(-0.5 * ((years - 2012.5) / 0.05) ** 2)
    >>> flares = find_flares(LightCurve(years, flux, flux_err=np.full(len(years), 0.1)))
    >>> print(flares["peak"].jyear.round(1), flares["height"].round(1))
    [2012.5] [2.8]
    """
    curve = light_curve if isinstance(light_curve, LightCurve) else LightCurve.read(light_curve)
    false_alarm = checks.number(false_alarm, "false_alarm", 1e-12, 0.5)
    require_detected_flux(curve)
    unit, points = curve.flux.unit, _points(curve)
    baseline = float(np.median(points.flux))
    level = float(points.flux.mean()) if threshold is None else _flux(threshold, unit)
    if max_gap is None:
        longest = _GAP_IN_CADENCES * float(np.median(np.diff(points.t)))
    else:
        longest = scalar(max_gap, u.yr, "max_gap", sign="positive")

    blocks = _blocks(points, false_alarm)
    peaks = _peaks(blocks, baseline, level)
    rows = []
    for peak in peaks:
        top = _middle_detection(points, blocks.first[peak], blocks.last[peak])
        left, right = _extent(blocks, peak, peaks, baseline)
        start, first, seen_rising = _edge(points.t, top, blocks.first[left], -1, longest)
        end, last, seen_falling = _edge(points.t, top, blocks.last[right], +1, longest)
        flux, error = blocks.flux[peak], blocks.error[peak]
        count, complete = last - first + 1, seen_rising and seen_falling
        rows.append((start, points.t[top], end, flux - baseline, error, flux, count, complete))
    table = table_from_rows(_fields(unit), rows)
    above = "the mean flux" if threshold is None else f"a flux of {level * unit:.3g}"
    table.meta.update(
        coverage=[float(points.t[0]), float(points.t[-1])],
        event_selection=[f"flares found with Bayesian blocks above {above}"],
        curve_points=len(curve),
        curve_limits=int(curve.upper_limit.sum()),
        baseline=baseline,
        threshold=level,
        false_alarm=false_alarm,
        max_gap_days=longest * u.yr.to(u.day),
    )
    return table


def _fields(unit: u.UnitBase) -> tuple[Field, ...]:
    return (
        Field("start", TIME, "time.start", "When the flare rises past a quarter of its height"),
        Field("peak", TIME, "time.epoch", "Time of the flare's peak"),
        Field("end", TIME, "time.end", "When the flare falls past a quarter of its height"),
        Field("height", unit, "phot.flux;arith.diff", "Peak flux above the median flux", ".3g"),
        Field("height_err", unit, "stat.error;phot.flux", "Error of the peak flux", ".2g"),
        Field("flux", unit, "phot.flux;stat.max", "Flux of the brightest block", ".3g"),
        Field("n_points", int, "meta.number", "Number of points from start to end"),
        Field("complete", bool, "meta.code.qual", "Whether both start and end were observed"),
    )


def _flux(threshold: Any, unit: u.UnitBase) -> float:
    plain = unit == u.one and not hasattr(threshold, "unit")
    return scalar(threshold * u.one if plain else threshold, unit, "threshold")


def _points(curve: LightCurve) -> _Points:
    """Return the curve as Gaussian measurements, with those at one time averaged."""
    t, flux, stated, limit = points_of(curve)
    times, index = np.unique(t, return_inverse=True)
    if len(times) < _FEWEST_POINTS:
        raise InputError(
            f"the light curve has {len(times)} time(s); a flare needs at least {_FEWEST_POINTS}"
        )
    if (flux[limit] <= 0).any():
        raise InputError("the light curve has an upper limit that is not positive; leave it out")
    flux = np.where(limit, flux / 2, flux)
    error = flux.copy()
    error[~limit] = _errors(flux[~limit], stated[~limit])
    weight = np.bincount(index, error**-2)
    mean = np.bincount(index, flux * error**-2) / weight
    return _Points(times, mean, 1 / np.sqrt(weight), np.bincount(index, ~limit) > 0)


def _errors(flux: Floats, error: Floats) -> Floats:
    """Return the errors of the detections, estimating those that are missing or zero."""
    known = np.isfinite(error) & (error > 1e-100)  # its weight must not overflow
    if known.all():
        return error
    if known.any():
        checks.warn(f"{(~known).sum()} point(s) have no error, and get the median of the others")
        return np.where(known, error, np.median(error[known]))
    steps = np.abs(np.diff(flux))
    scatter = _SIGMA_PER_MAD * np.median(steps) / np.sqrt(2) if len(steps) else 0.0
    if not scatter:
        raise InputError("the light curve has no errors, and no scatter to estimate them from")
    checks.warn(
        f"the light curve has no errors, so the scatter between neighbours, {scatter:.3g}, is used"
    )
    return np.full(len(flux), scatter)


def _blocks(points: _Points, false_alarm: float) -> _Blocks:
    from astropy.stats import bayesian_blocks

    # astropy loses an edge if every point is a block. So the first point goes in as two halves,
    # which always share a block. The fitness ignores the times, so points go by their numbers.
    count = len(points.t)
    flux = np.r_[points.flux[0], points.flux] - np.median(points.flux)
    error = np.r_[points.error[0], points.error]
    error[:2] *= np.sqrt(2)
    edges = bayesian_blocks(np.arange(-1, count), flux, error, fitness="measures", p0=false_alarm)
    first = np.r_[0, np.ceil(edges[1:-1])].astype(int)
    weight, weighted = np.add.reduceat(points.error**-2, first), points.flux * points.error**-2
    return _Blocks(
        first=first,
        last=np.r_[first[1:], count] - 1,
        flux=np.add.reduceat(weighted, first) / weight,
        error=weight**-0.5,
        least=np.add.reduceat(np.where(points.detected, weighted, 0), first) / weight,
    )


def _peaks(blocks: _Blocks, baseline: float, threshold: float) -> list[int]:
    """Return the blocks that are the peaks of flares."""
    from scipy.signal import find_peaks

    peaks, _ = find_peaks(blocks.flux, prominence=_DIP * (blocks.flux - baseline))
    significant = blocks.least - baseline >= _SIGNIFICANCE * blocks.error
    detected = blocks.least != 0
    return [int(i) for i in peaks if blocks.flux[i] > threshold and significant[i] and detected[i]]


def _middle_detection(points: _Points, first: int, last: int) -> int:
    detections = first + np.flatnonzero(points.detected[first : last + 1])
    middle = (points.t[first] + points.t[last]) / 2
    return int(detections[np.argmin(np.abs(points.t[detections] - middle))])


def _extent(blocks: _Blocks, peak: int, peaks: list[int], baseline: float) -> tuple[int, int]:
    """Return a flare's first and last block. The lowest block between two flares is in neither."""
    flux = blocks.flux
    outside = flux < baseline + _EDGE * (flux[peak] - baseline)
    for one, next_one in pairwise(peaks):
        outside[one + np.argmin(flux[one:next_one])] = True
    before, after = np.flatnonzero(outside[:peak]), peak + np.flatnonzero(outside[peak:])
    return before[-1] + 1 if len(before) else 0, after[0] - 1 if len(after) else len(flux) - 1


def _edge(
    t: Floats, top: int, outermost: int, step: int, longest: float
) -> tuple[float, int, bool]:
    """Walk from a peak to one edge. Return its time, its point, and whether the edge was seen."""
    point = top
    while 0 <= point + step < len(t) and abs(t[point + step] - t[point]) <= longest:
        if point == outermost:
            return (t[point] + t[point + step]) / 2, point, True
        point += step
    return t[point], point, False
