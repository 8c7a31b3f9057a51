"""The wander of the core, measured from the shift that an epoch's features share."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats, wander
from .._numerics.jet import jet_axis, jet_frame, shared_epochs
from .._numerics.tracks import fitted_terms, length
from .._utils.columns import SOURCE, TIME, Field, table_from_rows
from .._utils.units import MAS, scalar
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import positions_of, usable_fits
from ..component.periods import date_text
from ..exceptions import CalibrationError
from ..trajectory.positions import SAME_EPOCH
from .sample import MIN_SOURCES, remarks, with_polynomials

_MIN_FEATURES, _MIN_EPOCHS = 4, 10
_MIN_SEPARATION = 1 * MAS  # about a beam at 15 GHz
_OFFSET, _ERROR = "pos.angDistance", "stat.error;pos.angDistance"
_FIELDS = (
    SOURCE,
    Field("epoch", TIME, "time.epoch", "Epoch of the observation"),
    Field("date", str, "time.epoch", "The same epoch in UTC, as an edit takes it"),
    Field("n_features", int, "meta.number", "Features that give the shift"),
    Field("x", MAS, _OFFSET, "Shift of the features to the east", ".3f"),
    Field("y", MAS, _OFFSET, "Shift of the features to the north", ".3f"),
    Field("along", MAS, _OFFSET, "Shift of the features down the jet", ".3f"),
    Field("along_err", MAS, _ERROR, "Standard error of along", ".3f"),
    Field("across", MAS, _OFFSET, "Shift towards the jet's position angle plus 90 deg", ".3f"),
    Field("across_err", MAS, _ERROR, "Standard error of across", ".3f"),
    Field("significance", float, "stat.snr", "Length of the shift in units of its errors", ".1f"),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoreWander:
    """The result of `core_wander`.

    Attributes
    ----------
    along, across : `~astropy.units.Quantity`
        The standard deviation of the core's position along and across the jet, in mas. It is
        zero if the features' residuals are not positively correlated.
    along_err, across_err : `~astropy.units.Quantity`
        How much each grows when its square grows by one standard error.
    consistent_with_zero : tuple of two bool
        Along and across, whether the square is within two of its errors of zero. Judge a
        detection by this: noise alone often gives a value of twice ``along_err``.
    shifts : `~astropy.table.QTable`
        A row for each ``source`` and ``epoch`` with two or more features, the highest
        ``significance`` first. It gives the features' shift in mas, as ``x`` and ``y`` and as
        ``along`` and ``across`` with errors. The core was misplaced by the opposite.
    n_features, n_epochs, n_sources : int
        What the wander was measured on.
    """

    along: u.Quantity
    along_err: u.Quantity
    across: u.Quantity
    across_err: u.Quantity
    consistent_with_zero: tuple[bool, bool]
    shifts: QTable
    n_features: int
    n_epochs: int
    n_sources: int

    def summary(self) -> str:
        """Return a few lines for people to read."""
        along, across = (", consistent with zero" * zero for zero in self.consistent_with_zero)
        return "\n".join(
            [
                f"Core wander from {self.n_features} features at {self.n_epochs} epochs of "
                f"{self.n_sources} source(s)",
                f"  along the jet = {_with_error(self.along, self.along_err)}{along}",
                f"  across the jet = {_with_error(self.across, self.across_err)}{across}",
                *remarks(0, self.shifts.meta),
            ]
        )

    def __repr__(self) -> str:
        return (
            f"<CoreWander along={_with_error(self.along, self.along_err)}, "
            f"across={_with_error(self.across, self.across_err)}>"
        )


def _with_error(value: u.Quantity, error: u.Quantity) -> str:
    decimals = int(np.clip(-np.floor(np.log10(error.value or 1)), 3, 6))
    return f"{value.value:.{decimals}f} +/- {error:.{decimals}f}"


def core_wander(
    components: ComponentCollection, *, min_separation: u.Quantity = _MIN_SEPARATION
) -> CoreWander:
    """Measure how far the core moves from epoch to epoch, along and across the jet.

    If the core moves, every feature of that epoch shifts alike. So the covariance of two
    features' residuals measures the wander, once what each fit absorbs is allowed for. It misses
    wander that is slower than the tracks, and counts any other error that an epoch's features
    share. See :ref:`core-wander`.

    Parameters
    ----------
    components : ComponentCollection
        One source or a survey. The fitted features with position angles are used, each
        weighted by its own scatter and not by any stated errors.
    min_separation : `~astropy.units.Quantity` ['angle']
        Only pairs of features farther apart than this count, since blended features share
        errors of their own. Give about one beam; the default suits the VLBA at 15 GHz.

    Returns
    -------
    CoreWander
        Its errors come from leaving out each source in turn or, with fewer than 10 sources,
        each epoch.

    Raises
    ------
    CalibrationError
        If the pairs hold fewer than 4 features or 10 epochs.

    Examples
    --------
    >>> import vlbikin as vk
    >>> wander = vk.core_wander(vk.datasets.example_survey().components)
    >>> wander.consistent_with_zero  # these cores were simulated at rest
    (True, True)
    """
    apart = scalar(min_separation, MAS, "min_separation", sign="non-negative")
    collection = as_collection(components)
    jets = list(_jets(with_polynomials(collection)))
    variances = [jet.fit.variance[jet.fit.seen] for jet in jets] or [np.ones((1, 2))]
    typical = np.median(np.concatenate(variances), axis=0)
    sums, n_features = [], 0
    for jet in jets:
        products, expected, paired = wander.pair_sums(jet.fit, apart, typical)
        n_features += int(paired.any(axis=1).sum())
        if paired.any():
            sums.append(np.stack([products, expected])[:, paired.any(axis=0)])
    n_epochs = sum(part.shape[1] for part in sums)
    if n_features < _MIN_FEATURES or n_epochs < _MIN_EPOCHS:
        raise CalibrationError(
            f"too few features to measure the core's wander: {n_features} fitted feature(s) with "
            f"position angles lie over {apart:g} mas from another, at {n_epochs} epoch(s), and "
            f"at least {_MIN_FEATURES} at {_MIN_EPOCHS} epochs are needed"
        )
    groups = (
        [part.sum(axis=1, keepdims=True) for part in sums] if len(sums) >= MIN_SOURCES else sums
    )
    variance, variance_err = wander.jackknifed_ratio(*np.concatenate(groups, axis=1))
    sigma = np.sqrt(np.maximum(variance, 0))
    error = np.sqrt(sigma**2 + variance_err) - sigma
    along_is_zero, across_is_zero = (variance <= 2 * variance_err).tolist()
    return CoreWander(
        along=sigma[0] * MAS,
        along_err=error[0] * MAS,
        across=sigma[1] * MAS,
        across_err=error[1] * MAS,
        consistent_with_zero=(along_is_zero, across_is_zero),
        shifts=_shift_table(jets, collection.meta),
        n_features=n_features,
        n_epochs=n_epochs,
        n_sources=len(sums),
    )


def epoch_shifts(components: ComponentCollection) -> QTable:
    """Return `CoreWander.shifts` alone, which needs only two features and may have no rows."""
    return _shift_table(list(_jets(with_polynomials(components, warn=False))), components.meta)


class _Jet(NamedTuple):
    source: str
    t: Floats
    frame: Floats
    fit: wander.Residuals


def _jets(collection: ComponentCollection) -> Iterator[_Jet]:
    """Yield the residuals of each source that has two or more tracks on the sky."""
    fitted = usable_fits(collection)
    terms = fitted_terms(fitted.tracks)
    usable = [
        (member, count)
        for member, count in zip(fitted.components, terms, strict=True)
        if member.has_angles and len(positions_of(member).t) > count
    ]
    for source, group in groupby(usable, lambda pair: pair[0].source):
        members, counts = zip(*group, strict=True)
        if len(members) > 1:
            yield _jet(source, members, counts)


def _jet(source: str, members: Sequence[Component], terms: Sequence[int]) -> _Jet:
    positions = [positions_of(member) for member in members]
    t, index = shared_epochs(np.concatenate([p.t for p in positions]), SAME_EPOCH)
    columns = np.split(index, np.cumsum([len(p.t) for p in positions[:-1]]))
    xy = np.concatenate([p.xy for p in positions])
    frame = jet_frame(jet_axis(xy[length(xy) <= np.median(length(xy))]))
    fit = wander.residuals(t, columns, [p.xy @ frame for p in positions], np.array(terms))
    return _Jet(source, t, frame, fit)


def _shift_table(jets: Sequence[_Jet], meta: dict[str, Any]) -> QTable:
    rows: list[tuple[Any, ...]] = []
    for jet in jets:
        shift, error = wander.shared_shifts(jet.fit)
        counts, xy, significance = (
            jet.fit.seen.sum(axis=0),
            shift @ jet.frame,
            length(shift / error),
        )
        for i in np.flatnonzero(counts > 1):
            along, across = zip(shift[i], error[i], strict=True)
            when = jet.t[i], date_text(jet.t[i])
            rows.append((jet.source, *when, counts[i], *xy[i], *along, *across, significance[i]))
    table = table_from_rows(_FIELDS, sorted(rows, key=lambda row: -row[-1]))
    table.meta = copy.deepcopy(meta)
    return table
