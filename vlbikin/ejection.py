"""One trajectory's draws, and the ejection epoch and probability that follow from them."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time
from numpy.typing import NDArray

from ._numerics import Floats
from ._numerics.draws import Sampling, draw_parameters, solve_draws
from ._numerics.summary import MEDIAN, P16, P84, QUANTITIES, STATISTICS, summarise
from ._numerics.tracks import PARAMETERS, Tracks
from ._utils import checks, reasons
from ._utils.time_formats import choose_time_format
from ._utils.times import to_time
from ._utils.units import MAS, TERM_UNITS
from .core_model import CoreModel, plain_survival
from .empirical.core import EmpiricalErrors, mojave_errors
from .exceptions import FeatureError
from .trajectory.core import (
    MINIMA,
    ClosestApproach,
    Trajectory,
    from_track,
    moving_track,
    require_drawable,
)
from .trajectory.scatter import poor_fits, warn_of_poor_fits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Ejection"]

DEFAULT_DRAWS = 5000
NO_FLAGS = "none"  # several formats cannot tell empty text from a missing value
SAMPLERS = ("sobol", "random")
ERROR_MODELS = ("independent", "posterior", "empirical")
Errors = str | EmpiricalErrors


def checked_draws(draws: int) -> int:
    """Return the number of draws."""
    return checks.count(draws, "draws", checks.MIN_DRAWS, checks.MAX_DRAWS)


def checked_sampling(
    draws: int, seed: int | None, sampler: str, errors: Errors, minimum: str
) -> Sampling:
    """Return the sampling settings, checked."""
    return Sampling(
        checked_draws(draws),
        checks.seed(seed),
        checks.choice(sampler, "sampler", SAMPLERS),
        "empirical" if empirical_model(errors) else checks.choice(errors, "errors", ERROR_MODELS),
        checks.choice(minimum, "minimum", MINIMA),
    )


def warn_if_uncorrelated(tracks: Any, sampling: Sampling) -> None:
    """Warn of published fits, for which the posterior has nothing to work with."""
    bare = (tracks["dof"] == 0) & np.isnan(tracks["chi2"]) & ~tracks["corr"].any(axis=(1, 2))
    if sampling.errors == "posterior" and (bare & (tracks["n_obs"] != 2)).any():
        checks.warn(
            f"{bare.sum()} published fit(s) have no correlations or degrees of freedom, so "
            'errors="posterior" draws them as independent normals, like the default'
        )


def empirical_model(errors: Errors) -> EmpiricalErrors | None:
    """Return the coefficients that an ``errors=`` stands for, if it is empirical."""
    if isinstance(errors, EmpiricalErrors):
        return errors
    return mojave_errors() if errors == "empirical" else None


def prepared(tracks: Tracks, errors: Errors) -> tuple[Tracks, NDArray[np.str_]]:
    """Return tracks ready to draw, and the reasons for caution about each, joined by "; "."""
    marks = {f"{reasons.NO_ANGLE}, so no P_ej": tracks["radial"], "poor fit": poor_fits(tracks)}
    if model := empirical_model(errors):
        tracks, own = model._applied(tracks)
        marks |= own
    found = ([text for text in marks if marks[text][row]] for row in range(len(tracks)))
    return tracks, np.array(["; ".join(texts) or NO_FLAGS for texts in found], dtype=str)


def core_pvalues(tracks: Tracks, errors: Errors) -> Floats:
    """Return each track's ``core_pvalue``, or NaN; formal errors take MOJAVE's scale for it."""
    return (empirical_model(errors) or mojave_errors())._core_pvalues(tracks)


def no_approach_detail(fraction_before: float) -> str:
    """Say how narrowly a feature missed an epoch."""
    return f"{fraction_before:.1%} of the draws precede the first epoch; half are needed"


class Ejection:
    """When one feature left the core, and how probable it is that it did.

    The trajectory's parameters are drawn within their errors, and each draw is traced to its
    closest approach. `Component.ejection` is the usual way to get one.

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
        fit, also if the knot accelerates. See :ref:`trust`.
    minimum : {"connected", "global"}
        Which of two minima to take; see `Trajectory.closest_approach`.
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
        given = moving_track(trajectory)
        tracks, flags = prepared(given, errors)
        if tracks["accelerated"][0] != given["accelerated"][0]:
            trajectory = from_track(tracks[0])
        self._draw(trajectory, tracks, str(flags[0]), core_model, sampling, name)
        if sampling.errors == "empirical" and np.isnan(tracks["travel"]["median"][0]):
            checks.warn(
                f"{name or 'the feature'} does not move clearly outward, or has no first epoch, so "
                "its errors are formal and not empirical"
            )
        warn_if_uncorrelated(given, sampling)
        warn_of_poor_fits(given)

    def _draw(
        self,
        trajectory: Trajectory,
        tracks: Tracks,
        flags: str,
        core_model: CoreModel,
        sampling: Sampling,
        name: str,
    ) -> None:
        self._trajectory, self._core_model, self._name = trajectory, core_model, name
        self._sampling, self._tracks, self._flags = sampling, tracks, flags
        self._summary = summarise(self._tracks, self._sampling, plain_survival(core_model))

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
        results raise `FeatureError`, while `draws`, `summary` and `plot` show why.
        """
        return bool(self._summary.has_epoch(self._tracks)[0])

    @property
    def fraction_before(self) -> float:
        """The share of draws whose closest approach precedes the first observation."""
        return float(self._summary.fraction_before[0])

    def _require_epoch(self) -> Floats:
        """Return the statistics [quantity, statistic] of a feature that has an epoch."""
        if not self.has_epoch:
            raise FeatureError(reasons.NO_APPROACH, no_approach_detail(self.fraction_before))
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
    def _samples(self) -> Floats:
        return solve_draws(self._tracks, self._sampling)[:, 0]

    @property
    def draws(self) -> QTable:
        """A table with a row for each draw.

        It holds ``t_ej`` (Time), ``x_ca``, ``y_ca`` and ``d_ca`` (mas), the draw's core
        probability ``p_core``, and its trajectory parameters. All features share one set of
        deviates: to combine features draw by draw, use `EjectionCatalog.draws`. An empirical
        ``t_ej`` is drawn on its own, and does not follow from the row's parameters.
        """
        table = _quantity_table(self._samples)
        table["p_core"] = plain_survival(self.core_model)(self._samples[3])
        if self._tracks["radial"][0]:
            table.remove_columns([*QUANTITIES[1:], "p_core"])
        for index, values in enumerate(draw_parameters(self._tracks, self._sampling)):
            term, axis = divmod(index, 2)
            table[PARAMETERS[term][axis]] = values[0] * TERM_UNITS[term]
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
            return f"{start}no epoch, {no_approach_detail(self.fraction_before)}>"
        low, median, high = self._require_epoch()[0, [P16, MEDIAN, P84]]
        span = self._tracks["t_last"] - self._tracks["t_first"]
        shown = choose_time_format("auto", span, (high - low) / 2)
        probability = "" if self._tracks["radial"][0] else f", P_ej={self.probability:.2f}"
        flags = "" if self._flags == NO_FLAGS else f" ({self._flags})"
        epoch = shown.text(median, median - low, high - median)
        return f"{start}t_ej={epoch}{probability}{flags}>"


def drawn_again(
    track: np.void, flags: str, core_model: CoreModel, sampling: Sampling, name: str
) -> Ejection:
    """Return the estimate behind a catalogue's row, without repeating the catalogue's warnings."""
    ejection = object.__new__(Ejection)
    trajectory = from_track(track)
    ejection._draw(trajectory, moving_track(trajectory), flags, core_model, sampling, name)
    return ejection


class Drawn(NamedTuple):
    """The plain values beneath an `Ejection`, for the layers above."""

    tracks: Tracks  # of length one
    sampling: Sampling
    samples: Floats  # t, x, y and d of each draw
    model_labelled: bool


def drawn_of(ejection: Ejection) -> Drawn:
    """Return an estimate's track and draws, in mas and Julian years."""
    return Drawn(ejection._tracks, ejection._sampling, ejection._samples, ejection._model_labelled)


def _quantity_table(samples: Floats) -> QTable:
    return QTable([to_time(samples[0]), *(samples[1:] * MAS)], names=QUANTITIES)
