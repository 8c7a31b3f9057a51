"""Simulated monitoring surveys."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.roots import best_approach
from .._numerics.tracks import Tracks, blank_tracks, evaluate, length
from .._utils import checks
from .._utils.times import to_time
from .._utils.units import MAS, scalar
from ..component import ComponentCollection
from ..exceptions import InputError
from ..io import read_components

_START = 2000.0
_LOOK_BACK = 3.0  # yr: launches begin this long before the monitoring, and end as long before it
_SPEED, _SPEED_SPREAD = 0.25, 0.6  # mas/yr: the log-normal speeds of the sources
_RESOLVED = 0.2  # mas: nearer than this a knot blends with the core


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedSurvey:
    """The result of `simulate_survey`.

    Attributes
    ----------
    components : ~vlbikin.ComponentCollection
        The features, marked as simulated.
    table : `~astropy.table.QTable`
        The same positions as a per-epoch table.
    truth : `~astropy.table.QTable`
        For each feature: ``t_launch``, where it started (``x_launch``, ``y_launch``), its
        ``bend``, whether it is ``accelerated``, and the closest approach of its observed track
        without noise (``t_ca``, ``d_ca``). Only a bend or an offset start makes ``t_ca`` differ
        from ``t_launch``.
    """

    components: ComponentCollection
    table: QTable
    truth: QTable

    def __repr__(self) -> str:
        return (
            f"<SimulatedSurvey: {len(self.components)} features of "
            f"{len(self.components.sources)} source(s)>"
        )


class _Settings(NamedTuple):
    features: int
    years: float
    cadence: float
    burst: int
    core_sigma: float
    bend: float
    bend_dof: float | None
    accelerated: float
    noise: float
    elongation: float


class _Knot(NamedTuple):
    t: Floats
    xy: Floats
    error: Floats
    track: Tracks
    t_launch: float
    start: Floats
    bend: float


def simulate_survey(
    *,
    n_sources: int = 60,
    features_per_source: int = 6,
    duration: u.Quantity = 20 * u.yr,
    cadence: u.Quantity = 0.4 * u.yr,
    core_sigma: u.Quantity = 0.08 * MAS,
    bend: u.Quantity = 10 * u.deg,
    bend_dof: float | None = 3.0,
    accelerated_fraction: float = 0.15,
    noise: u.Quantity = 0.03 * MAS,
    elongation: float = 1.0,
    knots_per_burst: int = 1,
    with_errors: bool = False,
    seed: int | None = 0,
) -> SimulatedSurvey:
    """Simulate the monitoring of jets, from the year 2000, with known truth.

    Each source has its own jet direction, typical speed and irregular epochs. Each knot starts
    near the core, is first seen at a random distance, and fades after a random time.

    Parameters
    ----------
    n_sources, features_per_source : int
        The numbers of sources and of launches. A knot that is never seen is not listed.
    duration, cadence : `~astropy.units.Quantity` ['time']
        The length of the survey, and the mean time between epochs.
    core_sigma : `~astropy.units.Quantity` ['angle']
        The Gaussian scatter of the launch points along each axis.
    bend : `~astropy.units.Quantity` ['angle']
        The scale of the angle by which the observed track is turned about its middle.
    bend_dof : float or None
        The Student-t degrees of freedom of that angle, from 0.3; None makes it Gaussian.
    accelerated_fraction : float
        The share of knots with a constant acceleration.
    noise : `~astropy.units.Quantity` ['angle']
        The position error along the minor axis of the beam.
    elongation : float
        The ratio of the errors along the major and minor axes, whose direction is random.
    knots_per_burst : int
        How many launches cluster within about half a year.
    with_errors : bool
        Whether the table gives the position errors.
    seed : int or None
        Fixes the survey.

    Returns
    -------
    SimulatedSurvey

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> survey = vk.datasets.simulate_survey(n_sources=3, bend=5 * u.deg, seed=1)
    >>> survey
    <SimulatedSurvey: 18 features of 3 source(s)>
    >>> survey.truth.colnames[:5]
    ['source', 'feature', 't_launch', 'x_launch', 'y_launch']
    """
    settings = _Settings(
        checks.count(features_per_source, "features_per_source", 1, 1000),
        scalar(duration, u.yr, "duration", sign="positive"),
        scalar(cadence, u.yr, "cadence", sign="positive"),
        checks.count(knots_per_burst, "knots_per_burst", 1),
        scalar(core_sigma, MAS, "core_sigma", sign="non-negative"),
        scalar(bend, u.rad, "bend", sign="non-negative"),
        None if bend_dof is None else checks.number(bend_dof, "bend_dof", 0.3, 1e6),
        checks.number(accelerated_fraction, "accelerated_fraction", 0, 1),
        scalar(noise, MAS, "noise", sign="positive" if with_errors else "non-negative"),
        checks.number(elongation, "elongation", 1, 100),
    )
    checks.number(settings.years / settings.cadence, "duration / cadence", 3, 1e4)
    seed = checks.seed(seed)
    names, knots = [], []
    for number in range(1, checks.count(n_sources, "n_sources", 1, 100_000) + 1):
        own = list(_knots(np.random.default_rng([seed, number]), settings))
        names += [(f"SIM-{number:03d}", str(i + 1)) for i in range(len(own))]
        knots += own
    if not knots:
        raise InputError("no simulated knot was seen; ask for more knots or a longer survey")
    table, truth = _tables(names, knots, with_errors)
    components = read_components(table, core=False)
    components.meta["input_name"] = f"simulated survey (seed {seed})"
    return SimulatedSurvey(components, table, truth)


def example_survey() -> SimulatedSurvey:
    """Return the built-in example: 60 simulated sources, with the defaults of `simulate_survey`.

    Examples
    --------
    >>> import vlbikin as vk
    >>> vk.datasets.example_survey()
    <SimulatedSurvey: 351 features of 60 source(s)>
    """
    return simulate_survey()


def _rotation(angle: float) -> Floats:
    """Return the matrix that turns row vectors (x, y) from north towards east."""
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def _knots(rng: np.random.Generator, settings: _Settings) -> Iterator[_Knot]:
    gaps = rng.gamma(2, settings.cadence / 2, int(2 * settings.years / settings.cadence) + 20)
    epochs = _START + np.cumsum(np.fmax(gaps, 0.05 * settings.cadence))
    epochs = epochs[epochs < _START + settings.years]
    jet, typical = rng.uniform(0, 2 * np.pi), _SPEED * rng.lognormal(0, _SPEED_SPREAD)
    beam = np.diag([1, settings.elongation]) @ _rotation(rng.uniform(0, np.pi)) * settings.noise
    bursts = _START - _LOOK_BACK + rng.uniform(0, settings.years, settings.features)
    launches = bursts.repeat(settings.burst)[: settings.features]
    delays = rng.normal(0, 0.25, settings.features)  # always drawn, so that later draws stay put
    if settings.burst > 1:
        launches = launches + delays

    for t_launch in np.sort(launches):
        speed = typical * rng.lognormal(0, 0.25)
        change = [rng.normal(0, 0.02), rng.uniform(0.03, 0.15)]  # per year: across, along
        accelerated = rng.random() < settings.accelerated
        motion = speed * np.array([[0, 1], change if accelerated else [0, 0]])
        start = rng.normal(0, settings.core_sigma, 2)
        launch = np.vstack([start, motion @ _rotation(jet + rng.normal(0, 0.1))])
        first_seen = t_launch + _RESOLVED / speed + rng.lognormal(-0.5, 1.2)
        t = epochs[(epochs >= first_seen) & (epochs <= first_seen + rng.lognormal(1.5, 0.5))]
        deviate = rng.normal() if settings.bend_dof is None else rng.standard_t(settings.bend_dof)
        if not len(t):
            continue
        track, t_mid = blank_tracks(1), 0.5 * (t[0] + t[-1])
        track["t_mid"], track["t_first"], track["accelerated"] = t_mid, t[0], accelerated
        at_mid = np.array([launch[1] + (t_mid - t_launch) * launch[2], launch[2]])
        track["value"][0, 0] = evaluate(launch, np.array(t_mid - t_launch))
        track["value"][0, 1:] = at_mid @ _rotation(settings.bend * deviate)
        xy = evaluate(track["value"][0], t - t_mid) + rng.normal(size=(len(t), 2)) @ beam
        error = np.tile(length(beam.T), (len(t), 1))
        yield _Knot(t, xy, error, track, t_launch, start, settings.bend * deviate)


def _tables(
    names: list[tuple[str, str]], knots: list[_Knot], with_errors: bool
) -> tuple[QTable, QTable]:
    sources, features = np.transpose(names)
    t = np.concatenate([knot.t for knot in knots])
    xy = np.concatenate([knot.xy for knot in knots])
    error = np.concatenate([knot.error for knot in knots])
    tracks = np.concatenate([knot.track for knot in knots])
    counts = [len(knot.t) for knot in knots]
    table = QTable(meta={"simulated": True})
    table["source"], table["feature"] = sources.repeat(counts), features.repeat(counts)
    table["epoch"] = to_time(t)
    table["x"], table["y"] = xy.T * MAS
    if with_errors:
        table["x_err"], table["y_err"] = error.T * MAS

    t_ca, x_ca, y_ca = best_approach(tracks, "connected")
    truth = QTable({"source": sources, "feature": features})
    truth["t_launch"] = to_time(np.array([knot.t_launch for knot in knots]))
    truth["x_launch"], truth["y_launch"] = np.transpose([knot.start for knot in knots]) * MAS
    truth["bend"] = np.degrees([knot.bend for knot in knots]) * u.deg
    truth["accelerated"] = tracks["accelerated"]
    truth["t_ca"], truth["d_ca"] = to_time(t_ca), np.hypot(x_ca, y_ca) * MAS
    return table, truth
