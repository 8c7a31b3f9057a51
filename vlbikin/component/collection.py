"""The features of one source or of a whole survey."""

import copy
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from astropy.table import QTable, Table

from .._numerics.tracks import Tracks
from .._utils import checks
from .._utils.containers import as_html, is_number, joined_meta, row_numbers
from .._utils.spelling import option
from .._utils.time_formats import choose_time_format
from ..exceptions import InputError
from ..trajectory.fitting import FitOptions
from ..trajectory.models import Model
from . import editing
from .beams import set_beam
from .core import Component, replaced
from .fitting import Fitted, fit_all, usable_fits
from .keys import named_pair, named_sources, pair_advice
from .names import sort_key, wanted_names
from .outliers import OUTLIER_SIGMA, outlier_table
from .periods import Period
from .reading import Reading
from .recipes import BEAM_SHARE, RECIPES, apply_recipe
from .record import record_of
from .table import position_table, stated_frequencies


class ComponentCollection:
    """The features of one source or a survey, in order of source and feature.

    ``collection[source, feature]`` is one `Component`, and ``collection[source]`` the collection
    of that source. Iterating gives every component, cores and unusable features included.
    ``collection[3]`` is the fourth of them, unless the sources are named by numbers. A slice, a
    mask or an index array gives a collection, and so does ``a + b``.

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
        was assumed or left out), ``flagged_rows`` and ``unused_columns``. ``edits`` has a
        sentence for each `drop`, `relabel`, `split`, `with_model`, `with_beam` and `with_errors`.
        A table made from a single `Component` does not have this record.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> one_source = components[components.sources[0]]
    >>> len(one_source.sources)
    1
    """

    _fitted: Fitted | None = None

    def __init__(
        self,
        components: Iterable[Component],
        *,
        options: FitOptions | None = None,
        meta: Mapping[str, Any] | None = None,
    ) -> None:
        if isinstance(components, Component):
            raise TypeError("expected several Components; write ComponentCollection([knot])")
        members = list(components)
        for member in members:
            if not isinstance(member, Component):
                raise TypeError(f"expected Components, as read_components gives, not {member!r}")
        inherited = {options} if options else {record_of(member).options for member in members}
        if len(inherited) > 1:
            raise InputError("the components have different fit options; choose with options=")
        self._options = inherited.pop() if inherited else FitOptions()
        self.meta = dict(meta or {})
        labelled = bool(self.meta.get("model_labelled"))
        self._members: dict[tuple[str, str], Component] = {}
        for member in sorted(members, key=lambda c: sort_key(c.source, c.feature)):
            if (member.source, member.feature) in self._members:
                raise InputError(f"{member.name} is given twice")
            self._members[member.source, member.feature] = _as_member(
                member, self._options, labelled
            )

    @property
    def options(self) -> FitOptions:
        """How the features are fitted."""
        return self._options

    @property
    def sources(self) -> list[str]:
        """The names of the sources."""
        return list(dict.fromkeys(source for source, _ in self._members))

    @property
    def reading(self) -> Reading:
        """What was read as what, and every edit since. Print it."""
        return Reading(self.meta.get("reading"), self.meta.get("edits", ()))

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
        if isinstance(key, tuple):
            found = self._members.get(tuple(map(str, key)))  # type: ignore[arg-type]
            return found or self._members[named_pair(key, list(self._members))]
        names = list(self._members)
        if (sources := named_sources(key, names)) is not None:
            return self.select(source=sources)
        rows = row_numbers(key, len(names), pair_advice(names, key))
        members = [self._members[names[row]] for row in rows]
        if is_number(key):
            return members[0]
        return ComponentCollection(members, options=self.options, meta=self.meta)

    def __reversed__(self) -> Iterator[Component]:
        return reversed(self._members.values())

    def __add__(self, other: "ComponentCollection") -> "ComponentCollection":
        if not isinstance(other, ComponentCollection):
            return NotImplemented
        if other.options != self.options:
            raise InputError("the two have different fit options; match them with with_options()")
        members, bands = [*self, *other], [part.meta.get("frequency_ghz") for part in (self, other)]
        if bands[0] != bands[1]:  # no frequency holds for the whole, so each position keeps its own
            members = [
                replaced(member, frequency=stated_frequencies([member], part.meta))
                for part in (self, other)
                for member in part
            ]
            if all(bands):
                checks.warn(f"features at {bands[0]:g} and {bands[1]:g} GHz are joined")
        meta = joined_meta(self.meta, other.meta)
        return ComponentCollection(members, options=self.options, meta=meta)

    @property
    def table(self) -> QTable:
        """A new table with a row for each position.

        It has ``source``, ``feature``, ``epoch``, ``x``, ``y``, ``r``, ``pa``, ``robust`` and
        ``is_core``, and whatever else is known, such as errors, ``flux`` and ``size``.
        """
        return position_table(list(self), self.meta)

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.table)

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

        Examples
        --------
        >>> import vlbikin as vk
        >>> components = vk.datasets.example_survey().components
        >>> [knot.feature for knot in components.select(source="SIM-001", min_epochs=10)]
        ['1', '2', '3']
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

        Examples
        --------
        >>> import vlbikin as vk
        >>> components = vk.datasets.example_survey().components
        >>> components.with_options(model="accelerated")["SIM-001", 5].trajectory.model
        'accelerated'
        """
        options = dataclasses.replace(self.options, **changes)
        return ComponentCollection(self, options=options, meta=self.meta)

    def _edited(self, edit: editing.Edit) -> "ComponentCollection":
        meta = self.meta | {"edits": [*self.meta.get("edits", []), edit.record]}
        members = editing.with_labellings_checked(list(self), edit.members)
        return ComponentCollection(members, options=self.options, meta=meta)

    def drop(
        self,
        *,
        source: str | Iterable[str] | None = None,
        feature: Any = None,
        epoch: Any = None,
        before: Any = None,
        after: Any = None,
    ) -> "ComponentCollection":
        """Return the collection without the positions that match every given argument.

        With no time, whole features or sources go. See :ref:`editing`.

        Parameters
        ----------
        source : str or list of str, optional
            By default all sources. It is needed when several have the ``feature``.
        feature : str, int or list, optional
            By default all features.
        epoch : str, float, `~astropy.time.Time` or list, optional
            A date such as "2012-02-06" matches that whole day (UTC), and "2015-06-22 11:30"
            that minute. A whole MJD is a day too. Any other number matches the one epoch that
            rounds to this decimal year or MJD, and a Time matches its instant.
        before, after : str, float or `~astropy.time.Time`, optional
            Match what is earlier, or later, than this. The day that is named is kept.

        Returns
        -------
        ComponentCollection

        Raises
        ------
        InputError
            If a name or a time matches nothing.

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> dates, r = ["2011-08-01", "2012-02-06T14:30", "2012-08-01"], [1, 5, 3] * u.mas
        >>> knot = vk.Component(source="A", feature="K1", epochs=dates, separation=r)
        >>> vk.ComponentCollection([knot]).drop(epoch="2012-02-06").meta["edits"]
        ['Dropped 1 position of A feature K1 at 2012-02-06.']
        """
        return self._edited(editing.drop(list(self), source, feature, Period(epoch, before, after)))

    def relabel(
        self,
        labels: Mapping[Any, Any],
        *,
        source: str | Iterable[str] | None = None,
        epoch: Any = None,
        before: Any = None,
        after: Any = None,
    ) -> "ComponentCollection":
        """Return the collection with features renamed. Features with one name are merged.

        Parameters
        ----------
        labels : dict
            The new name of each old one. All change at once, so two can be swapped.
        source : str or list of str, optional
            It is needed when several sources have these features.
        epoch, before, after : optional
            Relabel only the positions at these times; see `drop`.

        Returns
        -------
        ComponentCollection
            A feature that takes in another keeps its own robust flag and forced model. Under a
            new name, the merged feature is robust only if all its parts were.

        Raises
        ------
        InputError
            If a name or a time matches nothing, or a feature would have two positions at one
            epoch.

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> r = [1, 2, 3, 4] * u.mas
        >>> components = vk.ComponentCollection([
        ...     vk.Component(source="A", feature="K5", epochs=[2010, 2011], separation=r[:2]),
        ...     vk.Component(source="A", feature="K7", epochs=[2012, 2013], separation=r[2:]),
        ... ])
        >>> components.relabel({"K7": "K5"})["A", "K5"].n_obs
        4
        """
        period = Period(epoch, before, after)
        return self._edited(editing.relabel(list(self), labels, source, period))

    def split(
        self,
        feature: str | int,
        *,
        at: Any,
        into: tuple[Any, Any] | None = None,
        source: str | None = None,
    ) -> "ComponentCollection":
        """Return the collection with one feature cut in two at a time.

        Parameters
        ----------
        feature : str or int
            The feature to cut.
        at : str, float or `~astropy.time.Time`
            The second part starts here, and includes the day that is named; see `drop`.
        into : pair of str, optional
            The names of the parts. By default "a" and "b" are added to the feature's.
        source : str, optional
            It is needed when several sources have the feature.

        Returns
        -------
        ComponentCollection

        Raises
        ------
        InputError
            If a part would be empty, or its name is taken.

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> years, r = [2010, 2011, 2012, 2013], [1, 2, 1, 2] * u.mas
        >>> knot = vk.Component(source="A", feature="K5", epochs=years, separation=r)
        >>> [part.feature for part in vk.ComponentCollection([knot]).split("K5", at="2011-07-01")]
        ['K5a', 'K5b']
        """
        return self._edited(editing.split(list(self), feature, at, into, source))

    def with_model(
        self, model: Model, *, feature: Any = None, source: str | Iterable[str] | None = None
    ) -> "ComponentCollection":
        """Return the collection with a model forced on features, whatever `options` say.

        Parameters
        ----------
        model : {"linear", "accelerated", "piecewise", "auto"} or subclass of Trajectory
            With "auto", the thresholds of `options` choose a line or a parabola.
        feature : str, int or list, optional
            By default all features. One that the model does not fit is rejected by catalogues.
        source : str or list of str, optional
            It is needed when several sources have the feature.

        Returns
        -------
        ComponentCollection

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> years, r = [2010, 2011, 2012, 2013], [1.0, 2.1, 3.9, 7.0] * u.mas
        >>> knot = vk.Component(source="A", feature="K5", epochs=years, separation=r)
        >>> components = vk.ComponentCollection([knot]).with_model("accelerated", feature="K5")
        >>> components["A", "K5"].trajectory.model
        'accelerated'
        """
        return self._edited(editing.force_model(list(self), model, feature, source))

    def with_beam(
        self, beam: Any = None, *, noise: Any = None, log: Table | None = None
    ) -> "ComponentCollection":
        """Return the collection with the beam or the noise of its maps, in place of any it had.

        With both, a size below the resolution limit becomes an upper limit. See
        :ref:`component-errors`.

        Parameters
        ----------
        beam : `~astropy.units.Quantity` ['angle'] or tuple, optional
            For all epochs: one FWHM, ``(major, minor)``, or ``(major, minor, position angle)``.
        noise : `~astropy.units.Quantity`, optional
            The maps' rms for all epochs, in a unit such as mJy or mJy/beam.
        log : `~astropy.table.QTable`, optional
            Values for each epoch, from `~vlbikin.io.read_observing_log`; they win over ``beam``
            and ``noise``. An epoch takes the nearest row of its day (UTC). With none, it takes
            a row within two days on whose day the source has no epoch.

        Returns
        -------
        ComponentCollection

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> knot = vk.Component(
        ...     source="A", feature="K1", epochs=[2010], separation=[1] * u.mas,
        ...     flux=[100] * u.mJy, size=[0.02] * u.mas,
        ... )
        >>> seen = vk.ComponentCollection([knot]).with_beam(1 * u.mas, noise=1 * u.mJy)
        >>> print(f"{seen['A', 'K1'].size_limit[0]:.3f}")
        0.094 mas
        """
        return self._edited(set_beam(list(self), beam, noise, log))

    def with_errors(
        self,
        recipe: str,
        *,
        beam: Any = None,
        noise: Any = None,
        log: Table | None = None,
        share: float | None = None,
        replace: bool = False,
    ) -> "ComponentCollection":
        """Return the collection with errors of position, flux and size by a usual recipe.

        It warns if the reduced χ² of the tracks is far from one. :ref:`component-errors` has
        the formulas.

        Parameters
        ----------
        recipe : {"scatter", "beam", "snr", "brightness"}
            "scatter" gives position errors only, and changes no fit. The others weight the fits.
        beam, noise, log : optional
            See `with_beam`. By default the input's own beam and noise are used.
        share : float, optional
            For "beam": the position error over the beam's width. By default 0.2.
        replace : bool
            Whether to replace errors that the components have already.

        Returns
        -------
        ComponentCollection
            Its ``meta`` has ``error_recipe``, ``error_recipe_chi2`` if a track can give one, and
            a sentence with both in ``edits``.

        Raises
        ------
        InputError
            If the recipe lacks an input.

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> r = [1.1, 1.9, 3.1, 3.9] * u.mas
        >>> knot = vk.Component(source="A", feature="K1", epochs=range(2010, 2014), separation=r)
        >>> weighted = vk.ComponentCollection([knot]).with_errors("beam", beam=0.5 * u.mas)
        >>> print(weighted["A", "K1"].separation_err, f"{weighted.meta['error_recipe_chi2']:.1f}")
        [0.1 0.1 0.1 0.1] mas 1.6
        """
        checks.choice(recipe, "the recipe", RECIPES)
        if share is not None and recipe != "beam":
            raise InputError(f"{option('share')} goes with the recipe 'beam'")
        share = BEAM_SHARE if share is None else checks.number(share, "share", 1e-4, 1)
        nothing_given = beam is None and noise is None and log is None
        seen = self if nothing_given else self.with_beam(beam, noise=noise, log=log)
        ghz = self.meta.get("frequency_ghz")
        members, record, chi2 = apply_recipe(list(seen), recipe, share, replace, ghz)
        result = seen._edited(editing.Edit(members, record))
        result.meta |= {"error_recipe": recipe, "error_recipe_chi2": chi2}
        if chi2 is None:
            del result.meta["error_recipe_chi2"]
        return result

    def outliers(self, *, sigma: float = OUTLIER_SIGMA, time_format: str = "auto") -> QTable:
        """Return the positions that lie far from their track. Nothing is dropped.

        Each position is compared with the fit to the feature's other positions, so it cannot hide
        by pulling the track toward itself. Its offset is judged against the scatter of those
        others, or against the position errors if they are larger. Without errors the test needs
        four epochs, or five for an accelerated track. The default threshold lists 70 of the
        32,730 MOJAVE positions that can be judged.

        Parameters
        ----------
        sigma : float
            The least significance, as a number of Gaussian standard deviations.
        time_format : {"auto", "year", "mjd", "ut"}
            By default it follows the length of the tracks. `drop` takes an epoch in any of them.

        Returns
        -------
        `~astropy.table.QTable`
            ``source``, ``feature``, ``epoch``, ``date`` (the same as text), ``offset`` (mas) and
            ``significance``, with the most significant first.

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> r = [1.01, 1.99, 3.0, 4.8, 5.01, 6.0, 6.99] * u.mas
        >>> knot = vk.Component(source="A", feature="K1", epochs=range(2010, 2017), separation=r)
        >>> far = vk.ComponentCollection([knot]).outliers()
        >>> print(f"{far['epoch'][0].jyear:.0f}: {far['offset'][0]:.1f}")
        2013: 0.8 mas
        """
        members, tracks = self._all_fitted
        table = outlier_table(members, tracks, sigma)
        table.meta = copy.deepcopy(self.meta) | {"outlier_sigma": float(sigma)}
        return choose_time_format(time_format, tracks["t_last"] - tracks["t_first"]).table(table)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        columns: Sequence[str] | None = None,
    ) -> None:
        """Write a table with a row for each feature and epoch.

        Features with no positions are left out with a warning. So are published fits, which
        `vlbikin.io.write_trajectories` writes. The errors of the recipe "scatter" are saved as
        ``x_scatter`` and ``y_scatter``, which are not read back and so weight no fit.

        Parameters
        ----------
        path : path-like
            `read_components` reads ``.ecsv``, ``.vot``, ``.fits`` and ``.csv`` back the same,
            but for the fit `options` and the other labellings of model-labelled knots; see
            :ref:`saving-edits`. ``.tex`` and ``.mrt`` give a paper's table of components; see
            :ref:`printing`.
        overwrite : bool
            Whether to replace an existing file.
        columns : list of str or "all", optional
            The columns to write, each with its errors.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import vlbikin as vk
        >>> jet = vk.datasets.example_survey().components["SIM-001"]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "knots.ecsv")
        ...     jet.drop(feature=4).write(path)
        ...     vk.read_components(path).meta["edits"]
        ['Dropped SIM-001 feature 4.']
        """
        from ..io.tables.positions.writing import write_positions

        write_positions(self, path, overwrite, columns)

    @cached_property
    def _all_fitted(self) -> tuple[list[Component], Tracks]:
        return fit_all(self)

    def fitted(self) -> "ComponentCollection":
        """Fit all features at once, and return those that catalogues and calibrations use.

        Returns
        -------
        ComponentCollection
            The features that pass `options` and have a moving trajectory.
        """
        return ComponentCollection(
            usable_fits(self).components, options=self.options, meta=self.meta
        )

    def __repr__(self) -> str:
        origin = f" from {self.meta['input_name']}" if self.meta.get("input_name") else ""
        return (
            f"<ComponentCollection{origin}: {len(self)} features of {len(self.sources)} source(s)>"
        )


def _as_member(member: Component, options: FitOptions, model_labelled: bool) -> Component:
    """Return the component as a collection with these properties holds it."""
    own = record_of(member)
    model_labelled = model_labelled or own.model_labelled
    if (options, model_labelled) == (own.options, own.model_labelled):
        return member
    return replaced(member, options=options, model_labelled=model_labelled)


def as_collection(components: Any) -> ComponentCollection:
    """Accept a collection, one component, or several."""
    if isinstance(components, ComponentCollection):
        return components
    if isinstance(components, str | Table) or not isinstance(components, Component | Iterable):
        raise TypeError(
            f"expected components, as read_components gives, not a {type(components).__name__}"
        )
    return ComponentCollection([components] if isinstance(components, Component) else components)
