"""Whether more events point at a sample of sources than chance gives."""

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from .._numerics import Floats
from .._numerics.draws import named_generator
from .._numerics.shifts import share_as_high
from .._utils import checks
from .._utils.progress import progress_line
from .._utils.text import counted
from ..exceptions import InputError
from ..io.tables.events import EventList
from .core import DEFAULT_SHIFTS
from .matching import SkyPositions, region_of, require_regions, select_events, sky_positions
from .sentences import assuming, chance_text, p_text

_BLOCK = 1_000_000  # array elements


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SkyCoincidence:
    """The result of `sky_test`.

    Attributes
    ----------
    statistic : float
        The summed weight of the events that have a source in their error region.
    p_value : float
        The share of scrambles, the data's own included, that give as much.
    null : `~numpy.ndarray`
        The statistic of each scramble.
    n_events, n_matched : int
        The events tested, and those with a source in their region.
    n_sources : int
        The sources that have a position.
    assumptions : tuple of str
        The cuts and the added error.
    seed : int
        The seed of the scrambles.
    """

    statistic: float
    p_value: float
    null: Floats
    n_events: int
    n_matched: int
    n_sources: int
    assumptions: tuple[str, ...]
    seed: int

    @property
    def expected(self) -> float:
        """The mean of the statistic by chance."""
        return float(self.null.mean())

    def summary(self) -> str:
        """Return the result and its assumptions, in sentences for a paper."""
        return (
            f"Of {counted(self.n_events, 'event')}, {self.n_matched} had a source inside the "
            f"error region ({counted(self.n_sources, 'source')} tried), with a summed weight of "
            f"{self.statistic:.2f} against {chance_text(self.expected)} by chance "
            f"({p_text(self.p_value, len(self.null))}, from {len(self.null)} scrambles of right "
            f"ascension). {assuming(self.assumptions)} A source that was chosen "
            "because of an alert cannot test it: this p-value then means nothing."
        )

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the statistic against its null; see `vlbikin.plot.plot_null`."""
        from ..plot.association import plot_null

        return plot_null(self, ax=ax)

    def __repr__(self) -> str:
        return (
            f"<SkyCoincidence: {self.n_matched} of {self.n_events} event(s) matched, weight "
            f"{self.statistic:.2f}, {self.expected:.2f} by chance, p={self.p_value:.2g}>"
        )


def sky_test(
    events: Any,
    sources: Any,
    *,
    systematic: u.Quantity | None = None,
    min_signalness: float | None = None,
    min_energy: u.Quantity | None = None,
    drop_vetoed: bool = False,
    scrambles: int = DEFAULT_SHIFTS,
    seed: int | None = 0,
    progress: bool = True,
    **reading: Any,
) -> SkyCoincidence:
    """Test whether more events point at these sources than chance gives.

    Each scramble gives every event a random right ascension, and keeps its declination, region
    and weight. Times play no part: `coincidence_test` asks about those.

    Parameters
    ----------
    events, sources, systematic, min_signalness, min_energy, drop_vetoed
        See `match_events`. Give all events, not only those that match.
    scrambles : int
        The size of the null, from 19 to 100,000.
    seed : int or None
        Fixes the scrambles; None takes a fresh seed.
    progress : bool
        Whether long work shows its progress on a terminal or in a notebook.
    **reading
        Options for reading ``events``.

    Returns
    -------
    SkyCoincidence

    Examples
    --------
    A box that spans a tenth of all right ascensions holds the source one time in ten.

    >>> import astropy.units as u
    >>> from astropy.table import QTable
    >>> from vlbikin.association import sky_test
    >>> events = QTable({"mjd": [58000.0], "ra": [80] * u.deg, "dec": [5] * u.deg,
    ...                  "ra_err": [18] * u.deg, "dec_err": [1] * u.deg})
    >>> sources = QTable({"source": ["0506+056"], "ra": [77.36] * u.deg, "dec": [5.69] * u.deg})
    >>> round(sky_test(events, sources).p_value, 1)
    0.1
    """
    chosen = select_events(events, systematic, min_signalness, min_energy, drop_vetoed, **reading)
    return scramble(chosen, sky_positions(sources), scrambles, seed, progress)


def scramble(
    listing: EventList, sky: SkyPositions, scrambles: int, seed: int | None, progress: bool
) -> SkyCoincidence:
    """Return the weight of the events that hold a source, as they are and scrambled."""
    require_regions(listing)
    scrambles = checks.count(scrambles, "scrambles", 19, checks.MAX_RESAMPLES)
    seed = checks.seed(seed)
    if not listing.events:
        raise InputError(f"{listing.name}: no event is left to test")
    # The same event has a row for each source that a table names for it.
    events = list({(e.name, e.t, region_of(e).ra): e for e in listing.events}.values())
    totals, matched = np.zeros(1 + scrambles), 0
    with progress_line("Scrambling events", progress) as report:
        for done, event in enumerate(events):
            report(done / len(events))
            region = region_of(event)
            band = region.band(sky.dec)
            generator = named_generator(seed, event.name, f"{event.t:.6f} {region.ra:.4f}")
            turns = np.r_[0.0, generator.uniform(0, 360, scrambles)]
            blocks = np.array_split(turns, 1 + len(turns) * len(band) // _BLOCK)
            hit = np.concatenate(
                [region.holds(sky.ra[band], sky.dec[band], block).any(axis=1) for block in blocks]
            )
            totals += event.weight * hit
            matched += int(hit[0])
    weights = "weights from signalness" if "weight" in listing.roles else "equal weights"
    return SkyCoincidence(
        statistic=float(totals[0]),
        p_value=float(share_as_high(totals)[0]),
        null=totals[1:],
        n_events=len(events),
        n_matched=matched,
        n_sources=len(sky.names),
        assumptions=(weights, *listing.selection, "equal exposure at all right ascensions"),
        seed=seed,
    )
