"""Other estimates of the epochs, beside a catalogue's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table, keys, table_from_rows, years
from .._utils.source_names import match_sources
from .._utils.units import filled
from ..catalog import EjectionCatalog
from ..catalog.columns import FIELDS, rejections
from ..catalog.metadata import is_published
from ..exceptions import InputError
from ..io.columns.options import with_options
from ..io.tables.published_epochs import read_published_epochs

_OTHER = Field("t_other", TIME, "time.epoch", "The other estimate of the epoch")
_COPIED = [FIELDS[name] for name in ("source", "feature", "p_ej", "t_ej", "t_ej_err")]
_FIELDS = (
    *_COPIED,
    _OTHER,
    Field("t_other_err", u.yr, "stat.error;time.epoch", "Error of t_other", ".3f", True),
    Field("difference", u.yr, "time.interval", "t_ej minus t_other", ".3f"),
    Field("difference_err", u.yr, "stat.error", "The two errors in quadrature", ".3f", True),
    FIELDS["motion"],
    FIELDS["feature_class"],
)
_UNMATCHED = (SOURCE, FEATURE, _OTHER, Field("reason", str, "meta.code", "Why there is no t_ej"))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EpochComparison:
    """The result of `compare_epochs`.

    Attributes
    ----------
    table : `~astropy.table.QTable`
        The features with both epochs: ``p_ej``, ``t_ej``, ``t_other``, their errors, and
        ``difference`` = t_ej − t_other with ``difference_err`` (yr). That adds the two errors in
        quadrature, which overstates it when both come from the same positions. ``motion`` and
        ``feature_class`` are the catalogue's.
    unmatched : `~astropy.table.QTable`
        The other epochs for which the catalogue has none, with the ``reason``.
    """

    table: QTable
    unmatched: QTable

    @property
    def count(self) -> int:
        """The number of features with both epochs."""
        return len(self.table)

    @property
    def n_eff(self) -> float:
        """The sum of their P_ej, where they have one."""
        return float(np.nansum(filled(self.table["p_ej"])))

    @property
    def mean_probability(self) -> float:
        """The mean of their P_ej."""
        self._require_matches()
        known = np.isfinite(filled(self.table["p_ej"])).sum()
        return self.n_eff / int(known) if known else np.nan

    def _require_matches(self) -> None:
        if not self.count:
            raise InputError("no feature has both epochs; see the comparison's unmatched table")

    def absolute_difference(self, percentile: float = 50) -> u.Quantity:
        """Return a percentile of the size of the differences.

        Parameters
        ----------
        percentile : float
            From 0 to 100; by default the median.

        Returns
        -------
        `~astropy.units.Quantity`
            In years.
        """
        self._require_matches()
        return np.percentile(np.abs(self.table["difference"]), percentile)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Draw the differences against epoch; see `vlbikin.plot.plot_comparison`."""
        from ..plot import plot_comparison

        return plot_comparison(self, ax=ax, **options)

    def __repr__(self) -> str:
        text = f"{self.count} features, {len(self.unmatched)} unmatched"
        if self.count:
            text += (
                f"; N_eff={self.n_eff:.1f}, mean P_ej={self.mean_probability:.2f}, "
                f"median |difference|={self.absolute_difference():.3f}"
            )
        return f"<EpochComparison {text}>"


def compare_epochs(
    catalog: EjectionCatalog,
    other: Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    source: str | None = None,
    epoch_format: str | None = None,
    **options: Any,
) -> EpochComparison:
    """Join other estimates of the epochs with a catalogue, by source and feature.

    Parameters
    ----------
    catalog : ~vlbikin.EjectionCatalog
        The catalogue.
    other : `~astropy.table.Table` or path-like
        From `LegacyEstimator.table`, or published epochs with the columns ``source``,
        ``feature``, ``t_ej`` and optionally ``t_ej_err``. Rows without an epoch do not count.
    columns, epoch_format : optional
        As for `~vlbikin.read_components`.
    source : str, optional
        The source of a table without that column; by default the catalogue's only one.
    **options
        The other reading options of `~vlbikin.read_components`.

    Returns
    -------
    EpochComparison

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> survey = vk.datasets.example_survey()
    >>> knots = survey.components.select(source=survey.components.sources[:5])
    >>> catalog = vk.EjectionCatalog.from_components(knots, vk.RayleighCore(0.16 * u.mas))
    >>> comparison = vk.legacy.compare_epochs(catalog, vk.legacy.MojaveEstimator().table(knots))
    >>> comparison.table.colnames[:6]
    ['source', 'feature', 'p_ej', 't_ej', 't_ej_err', 't_other']
    """
    if is_published(catalog.meta):
        raise InputError("give a catalogue made from positions first, and published epochs second")
    options |= {"columns": columns, "source": source, "epoch_format": epoch_format}
    file = with_options(other, takes_keywords=True, **options)
    only_source = catalog.sources[0] if len(catalog.sources) == 1 else None
    names, epochs, below, above, _ = read_published_epochs(file, only_source)
    errors = (below + above) / 2
    known = [*catalog.sources, *catalog.rejected["source"].tolist()]
    spelling = match_sources((name for name, _ in names), known)
    names = [(spelling.get(name, name), feature) for name, feature in names]
    row_of = {name: row for row, name in enumerate(keys(catalog.table))}
    dated = np.flatnonzero(np.isfinite(epochs)).tolist()
    matched = [i for i in dated if names[i] in row_of]
    rows = catalog.table[np.array([row_of[names[i]] for i in matched], dtype=int)]
    values = {field.name: field.values(rows[field.name]) for field in _COPIED}
    values |= {name: rows[name] for name in ("motion", "feature_class")}
    values |= {"t_other": epochs[matched], "t_other_err": errors[matched]}
    values["difference"] = years(rows["t_ej"]) - epochs[matched]
    values["difference_err"] = np.hypot(values["t_ej_err"], errors[matched])

    reasons = {row[:2]: row.reason for row in rejections(catalog.rejected)}
    lone = [
        (*names[i], epochs[i], reasons.get(names[i], "not in the catalogue"))
        for i in dated
        if names[i] not in row_of
    ]
    table = build_table(_FIELDS, values)
    if catalog.meta.get("model_labelled"):
        table.meta["model_labelled"] = True
    return EpochComparison(table=table, unmatched=table_from_rows(_UNMATCHED, lone))
