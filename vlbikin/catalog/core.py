"""The catalogue of ejection epochs."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from .._numerics import Bools, Floats
from .._numerics.classes import feature_classes
from .._numerics.draws import Sampling
from .._numerics.pool import has_pool
from .._numerics.summary import QUANTITIES
from .._numerics.tracks import Tracks
from .._utils import checks, reasons
from .._utils.columns import keys
from .._utils.containers import as_html, is_number, row_numbers
from .._utils.spelling import option
from .._utils.times import to_time
from .._utils.units import MAS, SPEED, filled, strip
from ..component.collection import ComponentCollection, as_collection
from ..component.dating import dated
from ..component.fitting import rejection
from ..component.internal import usable_fits
from ..component.keys import named_pair, pair_advice
from ..component.label_columns import label_values
from ..component.names import feature_name, wanted_names
from ..core_model import CoreModel
from ..ejection import Ejection, Estimates, summarise
from ..error_models import (
    DEFAULT_DRAWS,
    Errors,
    checked_sampling,
    core_pvalues,
    empirical_model,
)
from ..exceptions import FeatureError, InputError, UnknownNameError
from ..io.columns.options import TableFile, with_options
from ..io.formats.files import PathLike
from ..io.formats.plain import REJECTED, Document
from ..io.formats.writing import write_document
from ..io.tables.sources import source_values
from ..io.tables.stored import CATALOG, read_stored
from ..results import P_EJ, no_approach_detail, stored_summary
from ..trajectory.models import from_track
from ..trajectory.stored_pools import pool_columns
from . import columns, metadata, selection
from .cautions import warn_of_other_frequency
from .distances import listed_places, row_scales
from .draws import EjectionDraws, independent_draws
from .report import exported, summary_text
from .upgrades import upgrade


class EjectionCatalog:
    """The ejection epochs of a source or a survey, and every feature that has none.

    Make one with `from_components` or `read`. Methods return new catalogues.

    It is a container of `Ejection` objects: iterate over it, or ask for ``catalog[source,
    feature]`` or ``catalog[3]``. ``catalog["p_ej"]`` is a column of `table`. A slice, a mask or an
    index array gives a catalogue, as `select` does. ``a + b`` joins two that were made alike.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> core = vk.RayleighCore(0.16 * u.mas)
    >>> catalog = vk.EjectionCatalog.from_components(components, core, errors="empirical")
    >>> likely = catalog.select(well_dated=True)
    >>> len(likely) + len(likely.rejected) == len(components)
    True
    """

    _table: QTable
    _rejected: QTable
    _core_model: CoreModel

    #: How many of t_ej, x_ca, y_ca and d_ca get statistics. The table of speeds needs only one.
    _described = len(QUANTITIES)

    def __init__(self) -> None:
        raise TypeError("use EjectionCatalog.from_components() or EjectionCatalog.read()")

    @classmethod
    def _assemble(cls, table: QTable, rejected: QTable, core_model: Any) -> "EjectionCatalog":
        catalog = object.__new__(cls)
        catalog._table, catalog._rejected, catalog._core_model = table, rejected, core_model
        return catalog

    @classmethod
    def from_components(
        cls,
        components: ComponentCollection,
        core_model: CoreModel,
        *,
        draws: int = DEFAULT_DRAWS,
        seed: int | None = 0,
        sampler: str = "sobol",
        errors: Errors = "independent",
        minimum: str = "connected",
        pool: bool = True,
        sources: Any = None,
        workers: int | None = None,
        progress: bool = True,
    ) -> "EjectionCatalog":
        """Estimate the ejection of every feature.

        A feature's result does not depend on the other features, their order, or ``workers``.

        Parameters
        ----------
        components : ComponentCollection or iterable of Component
            The features. `ComponentCollection.with_options` sets how they are fitted.
        core_model : CoreModel
            The core region.
        draws, seed, sampler, errors, minimum : optional
            See `Ejection`.
        pool : bool
            Whether the empirical epochs of model-labelled knots are pooled over the plausible
            labellings; see :ref:`pooled-epochs`. ``meta["pooled"]`` says whether any was.
        sources : path-like or `~astropy.table.Table`, optional
            Sky positions and redshifts; see `with_sources`.
        workers : int, optional
            The number of threads; by default one for each core, up to four.
        progress : bool
            Whether long work shows its progress on a terminal or in a notebook.

        Returns
        -------
        EjectionCatalog
        """
        sampling = checked_sampling(draws, seed, sampler, errors, minimum)
        collection = as_collection(components)
        members, fits, rejected = usable_fits(collection, progress)
        found = dated(
            members,
            fits,
            core_model,
            sampling,
            errors,
            pool,
            workers=workers,
            progress=progress,
            described=cls._described,
        )
        warn_of_other_frequency(collection, core_model)
        keep = found.summary.has_epoch(found.tracks)
        missed = [
            rejection(members[i], reasons.NO_APPROACH, no_approach_detail(found.summary, i))
            for i in np.flatnonzero(~keep).tolist()
        ]
        names = [(members[i].source, members[i].feature) for i in np.flatnonzero(keep)]
        kept = found.take(keep)
        classes = feature_classes(fits, [member.source for member in members])[keep]
        table = columns.result_table(names, kept, classes)
        table.meta = metadata.catalog_meta(collection, core_model, sampling)
        extra = {name: values[keep] for name, values in label_values(members).items()}
        if model := empirical_model(errors):
            columns.add_travel_times(table, kept.tracks)
            table.meta["empirical_model"] = metadata.model_meta(model)
            if extra:
                table.meta["pooled"] = bool(has_pool(kept.tracks).any())
            if has_pool(kept.tracks).any():
                table.update(pool_columns(kept.tracks))
        columns.add_beside_epoch(table, extra | {"core_pvalue": kept.core_pvalue})
        catalog = cls._assemble(table, columns.rejected_table([*rejected, *missed]), core_model)
        return catalog if sources is None else catalog.with_sources(sources)

    @property
    def table(self) -> QTable:
        """A row for each feature with an epoch; see :ref:`catalogue-columns`."""
        return self._table

    @property
    def rejected(self) -> QTable:
        """A row for every other feature, with the ``reason`` and its ``detail``."""
        return self._rejected

    @property
    def meta(self) -> dict[str, Any]:
        """How the catalogue was made: versions, core model, sampling, and the input."""
        return self._table.meta

    @property
    def core_model(self) -> CoreModel:
        """The core model behind ``p_ej``."""
        return self._core_model

    @property
    def n_eff(self) -> float:
        """The effective number of ejections, the sum of P_ej."""
        return float(np.nansum(filled(self._table["p_ej"])))

    @property
    def sources(self) -> list[str]:
        """The sources that have a feature with an epoch."""
        return list(dict.fromkeys(self._table["source"].tolist()))

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Ejection]:
        return self._ejections(range(len(self)))

    def __contains__(self, key: Any) -> bool:
        names = keys(self._table)
        if isinstance(key, Ejection):
            return key.name in (feature_name(*name) for name in names)
        return tuple(map(str, key)) in names if isinstance(key, tuple) else str(key) in self.sources

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key in self._table.colnames:
            return self._table[key]
        names = keys(self._table)
        if isinstance(key, tuple):
            return self.ejection(*named_pair(key, [*names, *keys(self._rejected)]))
        advice = pair_advice(names, key)
        if isinstance(key, str):
            if key in self.sources:
                advice = f"for that source, write select(source={key!r})"
            known = ", ".join(self._table.colnames)
            raise UnknownNameError(f"there is no column {key!r}; {advice}. The columns are {known}")
        rows = row_numbers(key, len(self), advice)
        if is_number(key):
            return next(self._ejections(rows))
        return self._assemble(*selection.taken(self._table, self._rejected, rows), self._core_model)

    def __add__(self, other: "EjectionCatalog") -> "EjectionCatalog":
        if not isinstance(other, EjectionCatalog):
            return NotImplemented
        tables = selection.joined([self._table, other._table], [self._rejected, other._rejected])
        if not metadata.same_core(self._core_model, other._core_model):
            raise InputError(
                f"the core models differ: {self._core_model!r} and {other._core_model!r}. Give "
                "both catalogues the same one with with_core_model()"
            )
        return self._assemble(*tables, self._core_model)

    def select(
        self,
        where: Any = None,
        *,
        well_dated: bool = False,
        min_probability: float | None = None,
        min_core_pvalue: float | None = None,
        min_track_probability: float | None = None,
        max_error: u.Quantity | None = None,
        feature_class: str | Iterable[str] | None = None,
        motion: str | Iterable[str] | None = None,
        source: str | Iterable[str] | None = None,
    ) -> "EjectionCatalog":
        """Return the rows that pass every given test. The others move to `rejected`.

        Parameters
        ----------
        where : callable or array of bool, optional
            A function that takes an `Ejection` and says whether to keep it, or one value for each
            row of `table`.
        well_dated : bool
            Keep the knots that move outward, do not aim past the core, and left it at most 8
            years before they were first seen. This is the cut to use; see :ref:`trust`.
        min_probability : float, optional
            The least P_ej; the paper's usual threshold is 0.68. A masked value fails, here
            and in the next two.
        min_core_pvalue : float, optional
            The least ``core_pvalue``. 0.05 drops the tracks that
            aim past the core, and all that do not move outward.
        min_track_probability : float, optional
            The least ``track_probability``, which catalogues of model-labelled knots have.
        max_error : `~astropy.units.Quantity` ['time'], optional
            The largest ``t_ej_err``.
        feature_class : str or list of str, optional
            The classes to keep: "moving", "standing" or "inward".
        motion : str or list of str, optional
            The kinds of motion to keep: "outward", "inward" or "not significant".
        source : str or list of str, optional
            The sources to keep. Other sources are left out of `rejected` too.

        Returns
        -------
        EjectionCatalog
        """
        tests: dict[str, Bools] = {}
        if callable(where):
            tests["a function"] = np.array([bool(where(ejection)) for ejection in self], dtype=bool)
        elif where is not None:
            tests["a mask"] = mask = np.array(where)
            if mask.dtype != bool or mask.shape != (len(self),):
                raise InputError(f"where must be {len(self)} booleans, one for each row")
            mask &= ~np.asarray(getattr(where, "mask", False))
        tests |= selection.cuts(
            self._table,
            well_dated=well_dated,
            min_probability=min_probability,
            min_core_pvalue=min_core_pvalue,
            min_track_probability=min_track_probability,
            max_error=max_error,
            feature_class=feature_class,
            motion=motion,
        )
        known = [*self.sources, *self._rejected["source"].tolist()]
        sources = None if source is None else wanted_names(source, known, "source")
        tables = selection.passing(self._table, self._rejected, tests, sources)
        return self._assemble(*tables, self._core_model)

    def with_core_model(
        self, core_model: CoreModel, *, workers: int | None = None, progress: bool = True
    ) -> "EjectionCatalog":
        """Return the catalogue with P_ej for another core model, from the same draws.

        Parameters
        ----------
        core_model : CoreModel
            The new core region.
        workers, progress : optional
            See `from_components`.

        Returns
        -------
        EjectionCatalog
        """
        summary = summarise(
            self._tracks, self._sampling, core_model, workers=workers, progress=progress
        )
        record = metadata.core_meta(core_model)
        changed = not record.items() <= self.meta.items() and core_model != self._core_model
        if changed and any(test.startswith("p_ej") for test in self.meta.get("selection", [])):
            checks.warn(
                "these rows were selected by the P_ej of the earlier core model; "
                "change the model first, then select"
            )
        table = self._table.copy()
        table["p_ej"] = P_EJ.column(summary.probability)
        table.meta = {k: v for k, v in table.meta.items() if k not in metadata.CORE_KEYS} | record
        return self._assemble(table, self._rejected.copy(), core_model)

    def with_sources(self, sources: Any, *, cosmology: Any = None) -> "EjectionCatalog":
        """Return the catalogue with the columns ``ra``, ``dec``, ``redshift`` and ``beta_app``.

        Parameters
        ----------
        sources : path-like, `~astropy.table.Table` or `~vlbikin.io.TableFile`
            A row for each source, with its name, sky position and redshift. A source that is
            missing, and a redshift that is blank or not positive, get masked values. A nearby
            source may have a distance in place of its redshift.
        cosmology : `~astropy.cosmology.FLRW`, optional
            For ``beta_app``; by default astropy's current one. The metadata records it.

        Returns
        -------
        EjectionCatalog
        """
        file = with_options(sources)
        table, names = self._table.copy(), self._table["source"].tolist()
        values = source_values(file, names)
        scale = row_scales(listed_places(file, values, names), cosmology)
        table.meta.pop("cosmology", None)
        table.meta |= scale.record
        fields = list(columns.SOURCE_FIELDS)
        if not metadata.is_published(table.meta):
            fields += columns.BETA_FIELDS
            for end in ("", "_err"):
                speed = strip(table[f"speed{end}"], SPEED, "speed")
                values[f"beta_app{end}"] = scale.beta_per_speed * speed
        for field in fields:
            if field.name in table.colnames:
                table.remove_column(field.name)
            index = [*table.colnames, "t_last"].index("t_last")
            table.add_column(field.column(values[field.name]), index, name=field.name)
        return self._assemble(table, self._rejected.copy(), self._core_model)

    @property
    def _tracks(self) -> Tracks:
        return columns.table_tracks(self._table)

    @property
    def _sampling(self) -> Sampling:
        return metadata.stored_sampling(self.meta)

    def ejection(self, source: str, feature: str | int) -> Ejection:
        """Return one row's estimate.

        Parameters
        ----------
        source, feature : str or int
            The names.

        Returns
        -------
        Ejection

        Raises
        ------
        FeatureError
            If the feature is among the rejected.
        """
        key = (str(source), str(feature))
        if key in (names := keys(self._table)):
            return next(self._ejections([names.index(key)]))
        for row in columns.rejections(self._rejected):
            if row[:2] == key:
                raise FeatureError(row.reason, row.detail)
        raise UnknownNameError(f"the catalogue has no {feature_name(*key)}")

    def _ejections(self, rows: Iterable[int]) -> Iterator[Ejection]:
        """Yield the estimates of these rows."""
        table, tracks, sampling = self._table, self._tracks, self._sampling
        stored = table.columns.get("core_pvalue")
        aim = core_pvalues(tracks, "independent") if stored is None else filled(stored)
        found = Estimates(tracks, stored_summary(table.columns), np.asarray(table["flags"]), aim)
        names, model_labelled = keys(table), bool(table.meta.get("model_labelled"))
        for row in rows:
            own = found.take([row])
            yield Ejection._assemble(
                from_track(own.tracks[0]),
                own,
                self._core_model,
                sampling,
                feature_name(*names[row]),
                model_labelled=model_labelled,
                row=table[row],
            )

    def _draws_by_source(self, sources: Iterable[str]) -> Iterable[tuple[Any, Floats, Floats]]:
        """Yield each source's rows, and their t_ej and core probabilities, in bounded memory."""
        names, tracks = keys(self._table), self._tracks
        rows: dict[str, list[int]] = {}
        for row, (source, _) in enumerate(names):
            rows.setdefault(source, []).append(row)
        for own in (rows[source] for source in sources):
            t, _, p = independent_draws(
                [names[i] for i in own], tracks[own], self._sampling, self._core_model
            )
            yield own, t, p

    def draws(self) -> EjectionDraws:
        """Return the draws behind all rows, shuffled so that features are independent.

        Column j of the arrays is then one possible history of the whole sample. They take
        about 160 kB for each feature at 5000 draws.

        Returns
        -------
        EjectionDraws
        """
        t, d, p = independent_draws(
            keys(self._table), self._tracks, self._sampling, self._core_model
        )
        return EjectionDraws(to_time(t), d << MAS, p)

    def write(
        self,
        path: PathLike,
        *,
        overwrite: bool = False,
        time_format: str = "auto",
        plain: bool = False,
        columns: Sequence[str] | None = None,
    ) -> None:
        """Write the catalogue, whole or not at all.

        Parameters
        ----------
        path : path-like
            ``.ecsv``, ``.vot`` and ``.fits`` store everything, for `read`. ``.csv`` exports the
            table. ``.tex`` and ``.mrt`` hold a paper's columns, rounded by their errors.
        overwrite : bool
            Whether to replace an existing file.
        time_format : {"auto", "year", "mjd", "ut"}
            How the exports show times; by default it follows the tracks' length. With MJD or UT,
            LaTeX prints all times so, and CSV and MRT get t_ej and its errors once more, in
            further columns. The stored formats always hold Julian years.
        plain : bool
            Write ECSV with plain columns, which TOPCAT and STILTS open. The other formats are
            always plain.
        columns : list of str or "all", optional
            The columns to write, each with its errors. With a list, the file is a mere table in
            every format. With "all", MRT is not rounded.
        """
        extension = Path(Path(path).name.lower().removesuffix(".gz")).suffix
        document = Document(CATALOG, exported(self._table, extension, time_format), self._rejected)
        write_document(document, path, overwrite, plain=plain, columns=columns)

    def write_rejected(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write `rejected` as a table of its own, with the record of how it was made.

        Parameters
        ----------
        path : path-like
            With any extension that `write` takes.
        overwrite : bool
            Whether to replace an existing file.
        """
        table = self._rejected.copy()
        table.meta = metadata.outside_catalog(self.meta)
        write_document(Document(REJECTED, table), path, overwrite)

    @classmethod
    def read(cls, path: PathLike | Table | TableFile, **options: Any) -> "EjectionCatalog":
        """Read a catalogue that `write` stored, or a table of published epochs.

        Parameters
        ----------
        path : path-like, `~astropy.table.Table` or `~vlbikin.io.TableFile`
            A stored ECSV, VOTable or FITS file. Any other table must name each knot and give its
            epoch, with one error or two; see :ref:`published-epochs`.
        **options
            For published epochs: the reading options of `read_components`, such as ``source``,
            ``columns`` and ``epoch_format``.

        Returns
        -------
        EjectionCatalog

        Raises
        ------
        InputError
            If the file is neither, is cut off, or has a newer format version.
        """
        from .published import PublishedCatalog

        file = with_options(path, takes_keywords=True, **options)
        is_path = isinstance(file.data, str | os.PathLike)
        stored = read_stored(file.data, file._options.encoding) if is_path else None
        if stored is None:
            return PublishedCatalog._from_table(file)
        if given := list(file._options.given()):
            with file._spelled():
                idle = option(given[0])
            raise InputError(
                f"{file} is a stored catalogue, and {idle} applies to a table of published "
                f"epochs; choose sources with {option('select', via='select(source=)')}"
            )
        table = stored.table
        try:
            rejected = columns.rejected_table(columns.rejections(stored.rejected))
            if metadata.is_published(table.meta):
                return PublishedCatalog._from_stored(table, rejected)
            upgrade(table)
            if missing := columns.missing_columns(table):
                raise KeyError(missing[0])
            metadata.stored_sampling(table.meta)
            core_model = metadata.stored_core_model(table.meta)
        except KeyError as error:
            cause = f"the item {error} is missing; the file is cut off or was edited"
            raise InputError(f"{file}: {cause}") from None
        return cls._assemble(columns.restore(table), rejected, core_model)

    def summary(self, *, time_format: str = "auto") -> str:
        """Return a few lines on the results, which account for every feature.

        Parameters
        ----------
        time_format : {"auto", "year", "mjd", "ut"}
            How to show times; by default it follows the tracks' length.

        Returns
        -------
        str
        """
        return summary_text(self._table, self._rejected, self._core_model, time_format)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the distribution of epochs; see `vlbikin.plot.plot_epochs`."""
        from ..plot import plot_epochs

        return plot_epochs(self, ax=ax)

    def __repr__(self) -> str:
        return (
            f"<EjectionCatalog: {len(self)} epochs, N_eff={self.n_eff:.1f}, "
            f"{len(self._rejected)} rejected>"
        )

    def _repr_html_(self) -> str:
        names = "source feature n_obs model p_ej core_pvalue track_probability t_ej t_ej_lo t_ej_hi"
        wanted = [*names.split(), "d_ca", "speed", "feature_class", "well_dated", "flags"]
        shown = [name for name in wanted if name in self._table.colnames]
        return as_html(self.summary(), self._table[shown])
