"""A time axis that reads in years, MJD or UT.

Its coordinate is always the Julian year in TT. Only the ticks change with the format.
"""

from collections.abc import Sequence
from datetime import UTC
from itertools import compress, count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from .._numerics import Floats
from .._utils.time_formats import MJD, UT, TimeFormat, choose_time_format
from .._utils.times import MJD_START, from_mjd

_STEPS = (1, 2, 5, 10)
_CALENDAR = (100.0, 9000.0)  # years that Python's dates hold with room for a tick beyond
_SHORTEST_VIEW = np.timedelta64(10, "s")
_DECIMALS, _ROUNDING = range(9), 2e-9
_MOST_INTERVALS = 8
_DIGIT_WIDTH, _LABEL_GAP = 0.64, 1.0  # in units of the font size


class _TimeLocator(Locator):
    """Ticks at round values of one format, as many as the axis has room for."""

    def __init__(self, shown: TimeFormat) -> None:
        self._shown = shown

    def __call__(self) -> Any:
        return self.tick_values(*self.axis.get_view_interval())  # type: ignore[union-attr]

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ends = sorted([vmin, vmax])
        best = np.empty(0)
        for bins in range(_MOST_INTERVALS, 1, -1):
            ticks = self._round_values(ends, bins)
            ticks = ticks[(ticks >= ends[0]) & (ticks <= ends[1])]
            stride = next(n for n in count(1) if self._clear(ticks[::n], ends[1] - ends[0]))
            if stride == 1 and len(ticks) > 1:
                return ticks
            if len(ticks[::stride]) >= min(len(best), 2):
                best = ticks[::stride]
        return best

    def _round_values(self, ends: Sequence[float], bins: int) -> Floats:
        if self._shown == UT:
            return _calendar_ticks(ends, bins)
        ticks = MaxNLocator(bins, steps=_STEPS).tick_values(*self._shown.values(ends))
        return from_mjd(ticks) if self._shown == MJD else np.asarray(ticks)

    def _clear(self, ticks: Floats, span: float) -> bool:
        """Tell whether these ticks' labels keep apart, on their first and on their second line."""
        axis: Any = self.axis
        if len(ticks) < 2:
            return True
        font = axis.majorTicks[0].label1.get_fontsize() * axis.figure.dpi / 72
        places = ticks * axis.axes.bbox.width / span / font
        labels = [
            label.partition("\n") for label in _TimeFormatter(self._shown).format_ticks(ticks)
        ]
        for line in np.array([(len(first), len(second)) for first, _, second in labels]).T:
            half = _DIGIT_WIDTH * line[line > 0] / 2
            if (np.diff(places[line > 0]) < half[1:] + half[:-1] + _LABEL_GAP).any():
                return False
        return True


def _calendar_ticks(ends: Sequence[float], bins: int) -> Any:
    start, stop = UT.values(np.clip(ends, *_CALENDAR))
    stop = max(stop, start + _SHORTEST_VIEW)
    locator = AutoDateLocator(UTC, minticks=2, maxticks=bins + 1)
    locator.intervald = {
        unit: [*steps, 2 * steps[-1]] for unit, steps in locator.intervald.items()
    }  # so that even two ticks find an interval
    ticks = locator.tick_values(*(end.item().replace(tzinfo=UTC) for end in (start, stop)))
    dates = np.array([date.replace(tzinfo=None) for date in num2date(ticks, UTC)], "datetime64[s]")
    return from_mjd((dates - MJD_START) / np.timedelta64(1, "D"))


class _TimeFormatter(Formatter):
    """Whole values, never an offset. In UT the date stands under the first tick of each day."""

    def __init__(self, shown: TimeFormat) -> None:
        self._shown = shown

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._shown.text(x)

    def format_ticks(self, values: Any) -> list[str]:
        shown = self._shown.values(values)
        if self._shown == UT:
            return _calendar_labels(shown)
        # Every other tick may be missing, so their spacing does not tell the digits needed.
        exact = (np.abs(shown - shown.round(n)).max(initial=0) < _ROUNDING for n in _DECIMALS)
        decimals = next(compress(_DECIMALS, exact), _DECIMALS[-1])
        return [self.fix_minus(f"{round(value, decimals) + 0:.{decimals}f}") for value in shown]


def _calendar_labels(dates: Any) -> list[str]:
    if (dates == dates.astype("datetime64[D]")).all():
        return np.datetime_as_string(dates, "D").tolist()
    whole_minutes = (dates == dates.astype("datetime64[m]")).all()
    labels, named_day = [], ""
    for date in dates:
        day, clock = str(np.datetime_as_string(date, "m" if whole_minutes else "s")).split("T")
        if day != named_day:
            clock, named_day = f"{clock}\n{day}", day
        labels.append(clock)
    return labels


def time_axis(
    ax: Axes, time_format: str = "auto", label: str = "Epoch", errors: Any = ()
) -> TimeFormat:
    """Give the horizontal axis its ticks and label, and return the format.

    Call it once the limits are set: "auto" chooses from them and from the epochs' ``errors`` (yr).
    """
    shown = choose_time_format(time_format, np.ptp(ax.get_xlim()), errors)
    ax.xaxis.set_major_locator(_TimeLocator(shown))
    ax.xaxis.set_major_formatter(_TimeFormatter(shown))
    ax.set_xlabel(f"{label} ({shown.label})")
    return shown


def _parts(shown: TimeFormat, epoch: float, below: float, above: float) -> tuple[str, ...]:
    """Return the texts of an epoch, of its upper and lower errors, and of their unit."""
    value, _, errors = shown.text(epoch, below, above).partition(" +")
    upper, _, rest = errors.partition(" -")
    lower, space, unit = rest.partition(" ")
    return value, upper, lower, space + unit


def epoch_text(shown: TimeFormat, epoch: float, below: float, above: float) -> str:
    """Write an epoch with its upper error raised and its lower error lowered."""
    value, upper, lower, unit = _parts(shown, epoch, below, above)
    return f"{value}$\\,^{{+{upper}}}_{{-{lower}}}${unit}"


def interval_text(shown: TimeFormat, epoch: float, below: float, above: float) -> str:
    """Write the two errors of an epoch on one line."""
    _, upper, lower, unit = _parts(shown, epoch, below, above)
    return f"+{upper}, −{lower}{unit}"


def padded(start: float, stop: float, share: float = 0.04) -> tuple[float, float]:
    """Return the limits of an axis that shows these times with a margin."""
    margin = share * (stop - start) or 0.5
    return start - margin, stop + margin
