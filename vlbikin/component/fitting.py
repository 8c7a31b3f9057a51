"""Fitting many features at once, and choosing those that a population study uses."""

import contextlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from .._numerics.tracks import Tracks, moves
from .._utils import reasons
from ..exceptions import FeatureError, InputError
from ..trajectory.core import NO_MOTION_DETAIL, to_tracks
from ..trajectory.fitting import FitOptions, fit_features
from ..trajectory.models import model_name
from .core import Component
from .record import positions_of, record_of

if TYPE_CHECKING:
    from .collection import ComponentCollection


class Rejection(NamedTuple):
    """A feature that gets no epoch, and why."""

    source: str
    feature: str
    n_obs: int
    reason: str
    detail: str


class Fitted(NamedTuple):
    """The features that a population study uses, their tracks, and all the others."""

    components: list[Component]
    tracks: Tracks
    rejected: list[Rejection]


def rejection(component: Component, reason: str, detail: str) -> Rejection:
    """Return the record of a component that gets no epoch."""
    return Rejection(component.source, component.feature, component.n_obs, reason, detail)


def usable_fits(collection: "ComponentCollection", progress: bool = True) -> Fitted:
    """Return `fit_usable` of a collection, which keeps it."""
    if collection._fitted is None:
        collection._fitted = fit_usable(collection, collection.options, progress)
    return collection._fitted


def all_fits(collection: "ComponentCollection") -> tuple[list[Component], Tracks]:
    """Return `fit_all` of a collection, which keeps it."""
    return collection._all_fitted


def fit_usable(members: Iterable[Component], options: FitOptions, progress: bool) -> Fitted:
    """Fit the features that pass the options, and keep those that move."""
    usable, rejected = [], []
    for member in members:
        try:
            _require_usable(member, options)
            usable.append(member)
        except FeatureError as error:
            rejected.append(rejection(member, error.reason, error.detail))
    usable, tracks, failed = _fit_together(usable, progress)
    rejected += failed
    moving, kept = moves(tracks), []
    for member, is_moving in zip(usable, moving, strict=True):
        if is_moving:
            kept.append(member)
        else:
            rejected.append(rejection(member, reasons.NO_MOTION, NO_MOTION_DETAIL))
    return Fitted(kept, tracks[moving], rejected)


def fit_all(members: Iterable[Component]) -> tuple[list[Component], Tracks]:
    """Fit every feature that can have a track, be it short, still or not robust."""
    fittable = []
    for member in members:
        with contextlib.suppress(FeatureError):
            record_of(member).require_fittable()
            fittable.append(member)
    return _fit_together(fittable, True)[:2]


def _require_usable(member: Component, options: FitOptions) -> None:
    own = record_of(member)
    if own.problem is None:
        if options.robust_only and not member.robust:
            raise FeatureError(reasons.NOT_ROBUST, "the input marks it as not robust")
        count_unknown = own.published and not member.n_obs
        if member.n_obs < options.min_epochs and not count_unknown:
            raise FeatureError(
                reasons.TOO_FEW_EPOCHS,
                f"{member.n_obs} usable, and min_epochs is {options.min_epochs}",
            )
    own.require_fittable()
    model = model_name(own.fit_options.model)
    if own.published and model not in ("auto", own.published.model):
        raise InputError(
            f"{member.name} is a published {own.published.model} fit, and without "
            f"positions it cannot be refitted as {model}"
        )


def _fit_together(members: list[Component], progress: bool) -> Fitted:
    """Fit in one go those fittable features that need it. A fit that fails is rejected."""
    pending: dict[FitOptions, list[Component]] = {}
    for member in members:
        if record_of(member).published is None and member._fitted is None:
            pending.setdefault(record_of(member).fit_options, []).append(member)
    for options, group in pending.items():
        fits = fit_features([positions_of(member) for member in group], options, progress)
        for member, fit in zip(group, fits, strict=True):
            member._fitted = fit
    fitted, failed = [], []
    for member in members:
        if isinstance(member._fitted, FeatureError):
            failed.append(rejection(member, member._fitted.reason, member._fitted.detail))
        else:
            fitted.append(member)
    return Fitted(fitted, to_tracks([member.trajectory for member in fitted]), failed)
