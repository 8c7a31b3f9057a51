"""The features of one source or of a whole survey."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from astropy.table import Table

from .. import _reasons
from .._numerics.tracks import Tracks, moves
from ..exceptions import FeatureError, InputError
from ..trajectory.core import NO_MOTION_DETAIL, from_track, to_tracks
from ..trajectory.fitting import FitOptions, fit_positions
from .core import Component
from .names import sort_key, wanted_names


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


class ComponentCollection:
    """The features of one source or a survey, in order of source and feature.

    ``collection[source, feature]`` is one `Component`, and ``collection[source]`` the collection
    of that source. Iterating gives every component, cores and unusable features included.

    Parameters
    ----------
    components : iterable of Component
        No two may have the same source and feature.
    options : FitOptions, optional
        How the features are fitted. By default, as the components already are.
    meta : dict, optional
        Where the data came from; catalogues record it.

    Attributes
    ----------
    meta : dict
        From `read_components`: ``input_name``, ``input_sha256``, ``input_rows``, ``notes`` (what
        was assumed or left out), ``flagged_rows`` and ``unused_columns``.
    """

    def __init__(
        self,
        components: Iterable[Component],
        *,
        options: FitOptions | None = None,
        meta: Mapping[str, Any] | None = None,
    ) -> None:
        members = list(components)
        for member in members:
            if not isinstance(member, Component):
                raise TypeError(f"expected Components, as read_components gives, not {member!r}")
        inherited = {options} if options else {member._options for member in members}
        if len(inherited) > 1:
            raise InputError("the components have different fit options; choose with options=")
        self._options = inherited.pop() if inherited else FitOptions()
        self._members: dict[tuple[str, str], Component] = {}
        for member in sorted(members, key=lambda c: sort_key(c.source, c.feature)):
            if (member.source, member.feature) in self._members:
                raise InputError(f"{member.name} is given twice")
            self._members[member.source, member.feature] = member._with_options(self._options)
        self.meta = dict(meta or {})

    @property
    def options(self) -> FitOptions:
        """How the features are fitted."""
        return self._options

    @property
    def sources(self) -> list[str]:
        """The names of the sources."""
        return list(dict.fromkeys(source for source, _ in self._members))

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Component]:
        return iter(self._members.values())

    def __contains__(self, key: Any) -> bool:
        if isinstance(key, Component):
            return self._members.get((key.source, key.feature)) is key
        if isinstance(key, tuple):
            return tuple(map(str, key)) in self._members
        return str(key) in self.sources

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, tuple):
            return self.select(source=key)
        source, feature = map(str, key)
        if (source, feature) not in self._members:
            known = ", ".join(member.feature for member in self[source])
            raise KeyError(f"{source} has no feature {feature!r}; it has {known}")
        return self._members[source, feature]

    def select(
        self,
        where: Callable[[Component], bool] | None = None,
        *,
        source: str | Iterable[str] | None = None,
        robust: bool | None = None,
        min_epochs: int = 0,
    ) -> "ComponentCollection":
        """Return the components that pass every given test.

        Parameters
        ----------
        where : callable, optional
            Takes a `Component` and says whether to keep it.
        source : str or list of str, optional
            The sources to keep.
        robust : bool, optional
            Keep only the robust, or only the other, features.
        min_epochs : int
            The fewest epochs.

        Returns
        -------
        ComponentCollection
        """
        sources = None if source is None else wanted_names(source, self.sources, "source")
        kept = (
            member
            for member in self
            if (sources is None or member.source in sources)
            and robust in (None, member.robust)
            and member.n_obs >= min_epochs
            and (where is None or where(member))
        )
        return ComponentCollection(kept, options=self.options, meta=self.meta)

    def with_options(self, **changes: Any) -> "ComponentCollection":
        """Return the same features, fitted with other options.

        Parameters
        ----------
        **changes
            Fields of `FitOptions`, such as ``model="linear"`` or ``min_epochs=4``.

        Returns
        -------
        ComponentCollection
        """
        options = dataclasses.replace(self.options, **changes)
        return ComponentCollection(self, options=options, meta=self.meta)

    def _require_usable(self, member: Component) -> None:
        if member._problem is None:
            if self.options.robust_only and not member.robust:
                raise FeatureError(_reasons.NOT_ROBUST, "the input marks it as not robust")
            count_unknown = member._published and not member.n_obs
            if member.n_obs < self.options.min_epochs and not count_unknown:
                raise FeatureError(
                    _reasons.TOO_FEW_EPOCHS,
                    f"{member.n_obs} usable, and min_epochs is {self.options.min_epochs}",
                )
        member._require_fittable()
        if member._published and self.options.model not in ("auto", member._published.model):
            raise InputError(
                f"{member.name} is a published {member._published.model} fit, and without "
                f"positions it cannot be refitted as {self.options.model}"
            )

    @cached_property
    def _fitted(self) -> Fitted:
        usable, rejected = [], []
        for member in self:
            try:
                self._require_usable(member)
                usable.append(member)
            except FeatureError as error:
                rejected.append(rejection(member, error.reason, error.detail))
        pending = [m for m in usable if m._published is None and m._fitted is None]
        if pending:
            fits = fit_positions([member._positions for member in pending], self.options)
            for member, track in zip(pending, fits, strict=True):
                member._fitted = from_track(track)
        tracks = to_tracks([member.trajectory for member in usable])
        moving = moves(tracks)
        for member, flag in zip(usable, moving, strict=True):
            if not flag:
                rejected.append(rejection(member, _reasons.NO_MOTION, NO_MOTION_DETAIL))
        return Fitted(
            [m for m, f in zip(usable, moving, strict=True) if f], tracks[moving], rejected
        )

    def fitted(self) -> "ComponentCollection":
        """Fit all features at once, and return those that catalogues and calibrations use.

        Returns
        -------
        ComponentCollection
            The features that pass `options` and have a moving trajectory.
        """
        return ComponentCollection(self._fitted.components, options=self.options, meta=self.meta)

    def __repr__(self) -> str:
        origin = f" from {self.meta['input_name']}" if self.meta.get("input_name") else ""
        return (
            f"<ComponentCollection{origin}: {len(self)} features of {len(self.sources)} source(s)>"
        )


def rejection(component: Component, reason: str, detail: str) -> Rejection:
    """Return the record of a component that gets no epoch."""
    return Rejection(component.source, component.feature, component.n_obs, reason, detail)


def as_collection(components: Any) -> ComponentCollection:
    """Accept a collection, one component, or several."""
    if isinstance(components, ComponentCollection):
        return components
    if isinstance(components, str | Table) or not isinstance(components, Component | Iterable):
        raise TypeError(
            f"expected components, as read_components gives, not a {type(components).__name__}"
        )
    return ComponentCollection([components] if isinstance(components, Component) else components)
