"""How small a p-value the timing test could give, were the knots to come with the events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerics import Floats, Ints
from .._numerics.draws import named_generator
from .._numerics.shifts import share_as_high, shifted_coincidences, wrapped
from .core import SourceDraws, shift_shares
from .spans import Span

_PAIRINGS, _SHIFTS, _DRAWS = 101, 199, 256


class TestedSource(NamedTuple):
    """One source's knots and events, as the timing test slides them."""

    draws: SourceDraws
    #: The events' times, less ``least_lag``.
    events: Floats
    #: The probability that each event is real.
    reality: Floats
    least_lag: float
    #: The time in which the events wrap round.
    circle: Span
    #: The time in which ejections could have been seen.
    seen: Span
    #: The source whose shifts this one takes.
    leader: str

    @property
    def dated(self) -> Ints:
        """The knots whose epochs lie in the years that are tested."""
        epochs = np.median(self.draws.t, axis=1)
        return np.flatnonzero(self.circle.holds(epochs) & self.seen.holds(epochs))

    def totals(self, trials: Sequence[tuple[float, float]], shares: Floats) -> Floats:
        """Return the statistic for each window and lag, and each shift."""
        return shifted_coincidences(
            self.draws.t.ravel(),
            self.draws.weight.ravel(),
            self.events,
            self.reality,
            circle=self.circle,
            seen=self.seen,
            trials=[(window, lag - self.least_lag) for window, lag in trials],
            shares=shares,
        )

    def thinned(self) -> "TestedSource":
        """Return a copy with a few of each knot's draws, which are in random order."""
        t, weight = self.draws.t[:, :_DRAWS].copy(), self.draws.weight[:, :_DRAWS]
        weight = weight * self.draws.t.shape[1] / t.shape[1]
        return self._replace(draws=self.draws._replace(t=t, weight=weight))

    def paired(self, lag: float, share: float, rng: np.random.Generator) -> "TestedSource":
        """Move knots so that the true epoch of each, one of its draws, lies at its own event.

        The events first slide by a share of their circle, so that the data's own coincidences do
        not add to the pairs.
        """
        (events,) = wrapped(self.events, self.circle, np.array([share]))
        targets, t = events + self.least_lag - lag, self.draws.t.copy()
        targets = rng.permutation(targets[self.seen.holds(targets)])
        for knot, target in zip(rng.permutation(self.dated), targets, strict=False):
            t[knot] += target - rng.choice(t[knot])
        return self._replace(draws=self.draws._replace(t=t), events=events)


def p_value_if_paired(
    sources: Sequence[TestedSource], window: float, lag: float, seed: int
) -> float:
    """Return the median p-value over random pairings of each source's knots and events."""
    if not any(len(source.dated) for source in sources):
        return 1.0
    totals = np.zeros((_PAIRINGS, 1 + _SHIFTS))
    for source in sources:
        rng = named_generator(seed, source.draws.source, "pairs")
        shares = shift_shares(source.leader, seed, totals.size)[1:].reshape(totals.shape)
        for total, own in zip(totals, shares, strict=True):
            total += source.paired(lag, own[0], rng).totals([(window, lag)], np.r_[0.0, own[1:]])[0]
    return float(np.median([share_as_high(total)[0] for total in totals]))
