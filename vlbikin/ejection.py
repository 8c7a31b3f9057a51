"""One trajectory's draws, and the ejection epoch and probability that follow from them."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time
from numpy.typing import NDArray

from ._numerics import Floats, Ints
from ._numerics.blocks import run_blocks
from ._numerics.classes import STANDING
from ._numerics.draws import Sampling, draw_pooled_epochs, draw_travel_times, point_set
from ._numerics.search import unsolved
from ._numerics.summary import (
    MEDIAN,
    P16,
    P84,
    QUANTITIES,
    STATISTICS,
    Summary,
    describe,
    track_blocks,
)
from ._numerics.tracks import Tracks
from ._utils import checks, reasons
from ._utils.progress import progress_line
from ._utils.time_formats import choose_time_format
from ._utils.times import to_time
from ._utils.units import MAS
from .core_model import CoreModel, ask_core, require_core
from .error_models import (
    DEFAULT_DRAWS,
    Errors,
    checked_sampling,
    core_pvalues,
    prepared,
    warn_if_formal,
    warn_if_uncorrelated,
)
from .exceptions import FeatureError
from .results import (
    ESTIMATE_FIELDS,
    NO_APPROACH,
    NO_FLAGS,
    TRAVEL_FIELDS,
    VELOCITY_FIELDS,
    estimate_values,
    no_approach_detail,
    with_draw_flags,
)
from .trajectory.core import ClosestApproach, Trajectory, moving_track, require_drawable, track_of
from .trajectory.models import from_track, model_of
from .trajectory.scatter import warn_of_poor_fits
from .trajectory.stored_curves import curve_columns
from .trajectory.stored_pools import pool_columns
from .trajectory.table import PARAMETER_FIELDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Ejection"]


class Draws(NamedTuple):
    """The draws of tracks of one model. The last two axes of each part are (tracks, draws)."""

    parameters: Any
    #: The time of each drawn track's closest approach.
    passage: Floats
    #: t_ej, x_ca, y_ca and d_ca. t_ej is the passage, unless the errors are empirical.
    samples: Floats


class Estimates(NamedTuple):
    """What the method finds, with a row for each track."""

    #: As they were drawn, which the error model decides.
    tracks: Tracks
    summary: Summary
    flags: NDArray[np.str_]
    core_pvalue: Floats

    def take(self, rows: Any) -> "Estimates":
        """Return the rows of a mask or a list."""
        summary = Summary(*(part[rows] for part in self.summary))
        return Estimates(self.tracks[rows], summary, self.flags[rows], self.core_pvalue[rows])


def trace(tracks: Tracks, sampling: Sampling) -> Draws:
    """Draw the parameters of tracks of one model, and find each draw's closest approach."""
    model = model_of(tracks[0])
    parameters = model._draw(tracks, sampling)
    tau, x, y = model._approach(parameters, tracks, sampling.minimum)
    passage = tracks["t_mid"][:, None] + tau
    samples = np.empty((4, *tau.shape))
    samples[0] = passage
    if sampling.errors == "empirical":
        draw_travel_times(tracks, sampling, parameters, tau, samples[0], x, y)
        draw_pooled_epochs(tracks, sampling, samples[0])
    samples[1], samples[2] = x, y
    np.sqrt(np.square(samples[1]) + np.square(samples[2]), out=samples[3])
    return Draws(parameters, passage, samples)


def core_probabilities(core_model: CoreModel, tracks: Tracks, samples: Floats) -> Floats:
    """Ask the core about each draw. One with no closest approach does not pass through it."""
    p = ask_core(core_model, *samples[1:])
    return np.where(unsolved(tracks, samples[0]), 0.0, p) if tracks["curve"][0] else p


def summarise(
    tracks: Tracks,
    sampling: Sampling,
    core_model: CoreModel,
    *,
    workers: int | None = None,
    progress: bool = False,
    described: int = len(QUANTITIES),
) -> Summary:
    """Apply the method to any tracks, in blocks of bounded memory.

    Only the first ``described`` of `QUANTITIES` get statistics; the others' are NaN.
    """
    require_core(core_model)
    statistics = np.full((len(tracks), len(QUANTITIES), len(STATISTICS)), np.nan)
    summary = Summary(statistics, *np.zeros((3, len(tracks))))
    point_set(sampling)  # made once, before the threads want it

    def work(rows: Ints) -> None:
        block = tracks[rows]
        samples = trace(block, sampling).samples
        summary.probability[rows] = core_probabilities(core_model, block, samples).mean(axis=1)
        before = samples[0] < block["t_first"][:, None]
        if block["curve"][0]:
            lost = unsolved(block, samples[0])
            summary.fraction_no_approach[rows], before = lost.mean(axis=1), before & ~lost
        summary.fraction_before[rows] = before.mean(axis=1)
        found = describe(samples[:described].reshape(-1, sampling.draws))
        statistics[rows, :described] = found.reshape(described, len(rows), -1).swapaxes(0, 1)

    with progress_line("Tracing features", progress) as report:
        run_blocks(work, track_blocks(tracks, sampling.draws), checks.workers(workers), report)
    # Separations alone say nothing of how far a track passes from the core.
    summary.probability[tracks["radial"]] = statistics[tracks["radial"], 1:] = np.nan
    return summary


class Ejection:
    """When one feature left the core, and how probable it is that it did.

    The trajectory's parameters are drawn within their errors, and each draw is traced to its
    closest approach. `Component.ejection` is the usual way to get one, and a catalogue holds one
    for each row. Every column of that row is an attribute, such as ``t_ej_lo`` or ``speed``.

    Parameters
    ----------
    trajectory : Trajectory
        It must have errors and ``t_first``.
    core_model : CoreModel
        The core region.
    draws : int
        The number of draws, from 10 to a million.
    seed : int or None
        Fixes the draws; None takes a fresh seed.
    sampler : {"sobol", "random"}
        A scrambled Sobol set, or plain random draws as in the paper.
    errors : {"independent", "posterior", "empirical"} or EmpiricalErrors
        The error model of t_ej. The default is the paper's independent normals, and "posterior"
        is a multivariate Student-t. Both are formal, and too narrow for real knots. "empirical"
        was learnt from real knots. It takes every number of an outward knot from the straight
        fit, also if the knot accelerates, and refuses other models. See :ref:`trust`.
    minimum : {"connected", "global"}
        Which of several minima to take; see `Trajectory.closest_approach`.
    name : str, optional
        A title for printing and figures.

    Raises
    ------
    FeatureError
        If the trajectory does not move.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.datasets.example_survey().components["SIM-001", 5]
    >>> ejection = knot.ejection(vk.RayleighCore(0.16 * u.mas), errors="empirical")
    >>> bool(ejection.epoch < knot.epochs[0])
    True
    """

    _model_labelled = False  # whether `identify` gave the labels; figures say so
    _row: Any = None  # of the catalogue that holds it
    _labels: Mapping[str, Any] = {}  # what its component knows beside the track

    def __init__(
        self,
        trajectory: Trajectory,
        core_model: CoreModel,
        *,
        draws: int = DEFAULT_DRAWS,
        seed: int | None = 0,
        sampler: str = "sobol",
        errors: Errors = "independent",
        minimum: str = "connected",
        name: str = "",
    ) -> None:
        require_drawable(trajectory)
        sampling = checked_sampling(draws, seed, sampler, errors, minimum)
        fits = moving_track(trajectory)
        tracks, flags = prepared(fits, errors)
        summary = summarise(tracks, sampling, core_model)
        flags = with_draw_flags(flags, summary)
        found = Estimates(tracks, summary, flags, core_pvalues(tracks, errors))
        self._hold(trajectory, found, core_model, sampling, name)
        warn_if_formal(tracks, sampling, name)
        warn_if_uncorrelated(fits, sampling)
        warn_of_poor_fits(fits)

    @classmethod
    def _assemble(
        cls,
        trajectory: Trajectory,
        found: Estimates,
        core_model: CoreModel,
        sampling: Sampling,
        name: str,
        *,
        model_labelled: bool,
        row: Any = None,
        labels: Mapping[str, Any] | None = None,
    ) -> Self:
        """Return the estimate behind a catalogue's ``row``, or of a component with ``labels``."""
        self = object.__new__(cls)
        self._hold(trajectory, found, core_model, sampling, name)
        self._model_labelled, self._row, self._labels = model_labelled, row, labels or {}
        return self

    def _hold(
        self,
        trajectory: Trajectory,
        found: Estimates,
        core_model: CoreModel,
        sampling: Sampling,
        name: str,
    ) -> None:
        if found.tracks["accelerated"][0] != track_of(trajectory)["accelerated"]:
            trajectory = from_track(found.tracks[0])  # the error model has straightened it
        self._trajectory, self._core_model, self._name = trajectory, core_model, name
        self._sampling, self._tracks, self._summary = sampling, found.tracks, found.summary
        self._flags, self._core_pvalue = str(found.flags[0]), found.core_pvalue

    @property
    def trajectory(self) -> Trajectory:
        """The trajectory that was drawn; with empirical errors, an outward knot's is straight."""
        return self._trajectory

    @property
    def core_model(self) -> CoreModel:
        """The core model behind `probability`."""
        return self._core_model

    @property
    def name(self) -> str:
        """The title for printing and figures."""
        return self._name

    @property
    def flags(self) -> str:
        """The reasons for caution, as in a catalogue's column ``flags``."""
        return self._flags

    @property
    def has_epoch(self) -> bool:
        """Whether the median closest approach precedes the first observation.

        If not, the feature was not seen leaving the core: `epoch`, `probability` and the other
        results raise `FeatureError`, while `draws`, `summary` and `plot` show why. A knot whose
        epoch is pooled over labellings always has one.
        """
        return bool(self._summary.has_epoch(self._tracks)[0])

    @property
    def fraction_before(self) -> float:
        """The share of draws whose closest approach precedes the first observation."""
        return float(self._summary.fraction_before[0])

    @property
    def core_pvalue(self) -> float:
        """The share of similar knots from the core that aim as far off; see :ref:`trust`.

        It is 0 for inward motion, and NaN where the aim is unknown.
        """
        return float(self._core_pvalue[0])

    @cached_property
    def _columns(self) -> Mapping[str, Any]:
        """Its catalogue's columns; with no catalogue, the values that one knot can tell."""
        if self._row is not None:
            return self._row.columns
        values = estimate_values(self._tracks, self._summary, [self._flags])
        fields = (*ESTIMATE_FIELDS, *VELOCITY_FIELDS, *PARAMETER_FIELDS, NO_APPROACH)
        fields += tuple(TRAVEL_FIELDS.values())
        columns = {field.name: field.column(values[field.name]) for field in fields}
        own = {name: column[0] for name, column in (columns | curve_columns(self._tracks)).items()}
        own |= {name: column[0] for name, column in pool_columns(self._tracks).items()}
        return own | dict(self._labels)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self._columns:
            if self._row is None and name.startswith((*QUANTITIES, "p_ej")):
                self._require_epoch()
            value = (self._columns if self._row is None else self._row)[name]
            return value.item() if isinstance(value, np.generic) else value
        advice = ""
        if name in ("feature_class", "well_dated"):
            advice = "; it needs more than one track, so take it from a catalogue"
        elif name.startswith("beta_app"):
            advice = "; it needs a redshift, so take it from a catalogue after with_sources()"
        raise AttributeError(f"this Ejection has no attribute {name!r}{advice}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._columns})

    def _require_epoch(self) -> Floats:
        """Return the statistics [quantity, statistic] of a feature that has an epoch."""
        if not self.has_epoch:
            raise FeatureError(reasons.NO_APPROACH, no_approach_detail(self._summary))
        return self._summary.statistics[0]

    @property
    def epoch(self) -> Time:
        """The median ejection epoch, t_ej."""
        return to_time(self._require_epoch()[0, MEDIAN])

    @property
    def epoch_err(self) -> u.Quantity:
        """Half the distance between the 16th and 84th percentiles of t_ej, in years."""
        epoch = self._require_epoch()[0]
        return 0.5 * (epoch[P84] - epoch[P16]) * u.yr

    @property
    def probability(self) -> float:
        """P_ej: the mean over the draws of Pr(R_c ≥ d_ca)."""
        self._require_epoch()
        if self._tracks["radial"][0]:
            raise FeatureError(reasons.NO_ANGLE, "without angles, the miss of the core is unknown")
        return float(self._summary.probability[0])

    @property
    def closest_approach(self) -> ClosestApproach:
        """The medians of the time, position and distance of closest approach."""
        t, x, y, d = self._require_epoch()[:, MEDIAN]
        return ClosestApproach(to_time(t), x * MAS, y * MAS, d * MAS)

    def interval(self, level: float = 0.68) -> Time:
        """Return a central interval of the epoch.

        Parameters
        ----------
        level : float
            The share of draws inside: 0.68 gives the 16th and 84th percentiles, 0.96 the 2nd
            and 98th.

        Returns
        -------
        `~astropy.time.Time`
            The two ends.
        """
        half = checks.number(level, "level", 0, 1) / 2
        self._require_epoch()
        return to_time(np.quantile(self._samples[0], [0.5 - half, 0.5 + half]))

    @cached_property
    def _draws(self) -> Draws:
        return trace(self._tracks, self._sampling)

    @property
    def _samples(self) -> Floats:
        return self._draws.samples[:, 0]

    @property
    def draws(self) -> QTable:
        """A table with a row for each draw.

        It holds ``t_ej`` (Time), ``x_ca``, ``y_ca`` and ``d_ca`` (mas), the draw's core
        probability ``p_core``, and its trajectory parameters. All features share one set of
        deviates: to combine features draw by draw, use `EjectionCatalog.draws`. An empirical
        ``t_ej`` is drawn on its own, and does not follow from the row's parameters. It alone is
        pooled over labellings; the other columns are those of the track as it is labelled.
        """
        table = _quantity_table(self._samples)
        table["p_core"] = core_probabilities(self.core_model, self._tracks, self._draws.samples)[0]
        if self._tracks["radial"][0]:
            table.remove_columns([*QUANTITIES[1:], "p_core"])
        units = model_of(self._tracks[0]).parameters
        for (name, unit), values in zip(units.items(), self._draws.parameters, strict=True):
            own = f"{self.trajectory.model}_{name}" if name in table.colnames else name
            table[own] = u.Quantity(values[0], unit)
        return table

    @property
    def summary(self) -> QTable:
        """A table of the percentiles, mean and standard deviation of the four quantities.

        ``t_ej`` is in Julian years (TT), the others in mas.
        """
        table = QTable({"statistic": STATISTICS})
        for name, values in zip(QUANTITIES, self._summary.statistics[0], strict=True):
            table[name] = values * (u.yr if name == "t_ej" else MAS)
            table[name].info.format = ".3f"
        return table

    def plot(self, *, ax: Any = None) -> "tuple[Axes, Axes]":
        """Draw the tracks and the distances; see `vlbikin.plot.plot_ejection`."""
        from .plot import plot_ejection

        return plot_ejection(self, ax=ax)

    def __repr__(self) -> str:
        start = f"<Ejection {self.name}: " if self.name else "<Ejection "
        if not self.has_epoch:
            return f"{start}no epoch, {no_approach_detail(self._summary)}>"
        low, median, high = self._require_epoch()[0, [P16, MEDIAN, P84]]
        span = self._tracks["t_last"] - self._tracks["t_first"]
        shown = choose_time_format("auto", span, (high - low) / 2)
        probability = "" if self._tracks["radial"][0] else f", P_ej={self.probability:.2f}"
        remarks = [] if self._flags == NO_FLAGS else [self._flags]
        if pool := self._tracks["pool"][0]:
            remarks.insert(0, f"pooled over {pool.count} labellings")
        if getattr(self, "feature_class", None) == STANDING:
            remarks.insert(0, STANDING)
        flags = f" ({'; '.join(remarks)})" if remarks else ""
        epoch = shown.text(median, median - low, high - median)
        return f"{start}t_ej={epoch}{probability}{flags}>"


class Drawn(NamedTuple):
    """The plain values beneath an `Ejection`, for the layers above."""

    tracks: Tracks  # of length one
    samples: Floats  # t, x, y and d of each draw
    parameters: Floats  # (parameters, draws)
    passage: Floats  # when each drawn track passes the core
    model_labelled: bool


def drawn_of(ejection: Ejection) -> Drawn:
    """Return an estimate's track and draws, in mas and Julian years."""
    parameters, passage, samples = ejection._draws
    own = samples[:, 0], np.array(parameters)[:, 0], passage[0]
    return Drawn(ejection._tracks, *own, ejection._model_labelled)


def _quantity_table(samples: Floats) -> QTable:
    return QTable([to_time(samples[0]), *(samples[1:] * MAS)], names=QUANTITIES)
