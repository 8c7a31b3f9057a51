"""What the figures share: colours, axes and notes. No global setting is changed."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .._numerics.classes import STANDING
from .._numerics.motion import INWARD, NOT_SIGNIFICANT, OUTWARD, motion
from .._utils.columns import years
from .._utils.units import filled
from ..catalog.columns import epoch_errors
from ..catalog.report import CORE_PVALUE_CUT
from .time_axis import time_axis

_FEW_DECADES = 300  # over a smaller factor, powers of ten alone would be too few ticks
# The colour-blind safe palette of Okabe and Ito.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
_WINE, _INDIGO, _OLIVE, _VIOLET, _BROWN = "#882255", "#332288", "#999933", "#9955DD", "#663D14"
# No grey or black: those stand for the core, and for knots in the background.
_COLOURS = (BLUE, ORANGE, _WINE, GREEN, _INDIGO, RED, SKY, _BROWN, PURPLE, _OLIVE, _VIOLET)
_MARKERS = "osDPXd"  # no triangles, which readers take for limits
_LETTER_STEP = 3  # so that 12b looks like neither 12a nor 13a
DARK, GREY, PALE = "0.42", "0.55", "0.78"
#: P_ej from light to dark, without the palest yellow.
PROBABILITY = ListedColormap(colormaps["viridis_r"](np.linspace(0.08, 1, 256)))
P_EJ, T_EJ = r"$P_\mathrm{ej}$", r"$t_\mathrm{ej}$"
#: What a scale of P_ej is called, lest a far knot's low value be read as a verdict on it.
P_EJ_SCALE, P_CORE = f"{P_EJ} (lower for far knots)", r"$p_\mathrm{core}$"
#: The key's text and the mark for an epoch whose track fails the usual cut on core_pvalue.
ASTRAY = f"Misses the core, {P_CORE} < {CORE_PVALUE_CUT}"
CROSS: dict[str, Any] = {"marker": "x", "ms": 6, "mew": 0.8, "ls": "", "color": "black"}
EVENT: dict[str, Any] = {"marker": "*", "ls": "", "mfc": ORANGE, "mec": "black", "mew": 0.5}
SIZE, SQUARE, LARGE, WIDE, TWO_PANELS = (6.0, 4.2), (5.8, 5.4), (7.0, 4.6), (8.0, 4.0), (10.0, 4.4)
THREE_PANELS, TALL = (12.0, 4.2), (7.0, 6.4)
MODEL_LABELLED = "model-labelled"
#: What a legend calls the motions that give an epoch no meaning.
DOUBTFUL_MOTIONS = {STANDING: "Standing feature", INWARD: "Inward motion"}
_FILLS = {OUTWARD: "full", STANDING: "none", INWARD: "left"}


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """Return the caller's axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    return ax


def knot_colour(label: str) -> str:
    """Return the colour of a label as "#RRGGBB". Any 11 numbers in a row get different ones."""
    return _COLOURS[_place(label) % len(_COLOURS)]


def knot_marker(label: str) -> str:
    """Return the marker of a label. A pair of colour and marker recurs after 66 numbers."""
    return _MARKERS[_place(label) % len(_MARKERS)]


def _place(label: str) -> int:
    """Count along the palette by a label's numbers and letters."""
    numbers = sum(int(digits) for digits in re.findall(r"[0-9]{1,9}", label))
    letters = sum(ord(letter) % 32 for letter in label if letter.isalpha())  # A and a count 1
    return numbers - 1 + _LETTER_STEP * letters


def motion_look(kind: str) -> dict[str, Any]:
    """Return a marker's fill: solid for outward motion, half for inward, open for standing."""
    return {"fillstyle": _FILLS[kind], "mew": 0 if kind == OUTWARD else 0.6}


def motion_kind(track: Any, feature_class: str | None = None) -> str:
    """Tell whether a track moves outward or inward, or stands by its class or by its errors."""
    kind = str(motion(np.array([track]))[0])
    return STANDING if feature_class == STANDING or kind == NOT_SIGNIFICANT else kind


def motion_remark(track: Any, feature_class: str | None = None) -> str:
    """Return what a title adds for a track that does not clearly move outward."""
    doubt = DOUBTFUL_MOTIONS.get(motion_kind(track, feature_class))
    return f"; {doubt.lower()}" if doubt else ""


def probability_colour(p_ej: float) -> Any:
    """Return the colour of a P_ej; an unknown one gets a colour from outside the scale."""
    return RED if np.isnan(p_ej) else PROBABILITY(float(p_ej))


def column(table: Any, name: str) -> Any:
    """Return a catalogue's column as floats, or NaN where it has none."""
    return filled(table[name]) if name in table.colnames else np.full(len(table), np.nan)


def intervals(table: Any) -> tuple[Any, Any, Any]:
    """Return a catalogue's epochs between the ends of their 68% intervals, in Julian years."""
    median = years(table["t_ej"])
    below, above = epoch_errors(table)
    return median - below, median, median + above


def motions(table: Any) -> Any:
    """Return the `motion_kind` of each row of a catalogue. A published epoch counts as outward."""
    if "motion" not in table.colnames:
        return np.full(len(table), OUTWARD)
    stands = (table["feature_class"] == STANDING) | (table["motion"] == NOT_SIGNIFICANT)
    return np.where(stands, STANDING, table["motion"])


def sky(ax: Axes, low: Any, high: Any, *, thinnest: float = 0.7) -> None:
    """Set up sky axes over a box (x, y): east to the left, equal scales.

    The short side is at least ``thinnest`` times the long one.
    """
    low, high = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    centre, longest = (low + high) / 2, max((high - low).max(), 1e-3)
    half = 0.55 * np.fmax(high - low, thinnest * longest)
    ax.set_xlim(centre[0] + half[0], centre[0] - half[0])
    ax.set_ylim(centre[1] - half[1], centre[1] + half[1])
    ax.set_aspect("equal", adjustable="box")
    ax.set(xlabel="Relative right ascension (mas)", ylabel="Relative declination (mas)")


def year_axis(ax: Axes, label: str = "Epoch (yr)") -> None:
    """Label the horizontal axis with plain years."""
    time_axis(ax, "year")
    ax.set_xlabel(label)


def note(ax: Axes, text: str, *, corner: str = "upper left") -> None:
    """Write the text, if there is any, in a corner."""
    vertical, horizontal = corner.split()
    if text:
        ax.text(
            0.025 if horizontal == "left" else 0.975,
            0.975 if vertical == "upper" else 0.025,
            text,
            transform=ax.transAxes,
            ha=horizontal,
            va="top" if vertical == "upper" else "bottom",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5},
            zorder=10,
        )


def outside(count: Any, what: str) -> str:
    """Say how many things lie outside the axes, if any do."""
    return f"{count} {what}{'' if count == 1 else 's'} outside the axes" if count else ""


def heading(text: str, meta: Mapping[str, Any] | None) -> str:
    """Add to a title that a model labelled the features, if the metadata say so."""
    if not meta or not meta.get("model_labelled"):
        return text
    return f"{text} ({MODEL_LABELLED})" if text else f"Features are {MODEL_LABELLED}"


def title(ax: Axes, text: str, meta: Mapping[str, Any] | None = None, **options: Any) -> None:
    """Set a title that holds a user's names, in which $ is not mathematics."""
    ax.set_title(heading(text, meta), fontsize="medium", parse_math=False, **options)


def nothing(ax: Axes, text: str) -> Axes:
    """Say that there is nothing to draw."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color="0.3")
    ax.set(xticks=[], yticks=[])
    return ax


def probability_scale() -> ScalarMappable:
    """Return the scale of P_ej, for a colour bar."""
    return ScalarMappable(Normalize(0, 1), PROBABILITY)


def probability_bar(ax: Axes) -> None:
    """Add the colour bar of P_ej."""
    beside = ax.inset_axes((1.02, 0, 0.03, 1))  # as tall as the axes, whatever their aspect
    ax.figure.colorbar(probability_scale(), cax=beside, label=P_EJ_SCALE)


def plain_log_ticks(axis: Axis, low: float, high: float, *, sparse: bool = False) -> None:
    """Label a logarithmic axis with plain numbers: the decades and, if there is room, 2 and 5."""
    if high < _FEW_DECADES * low and not sparse:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend(ax: Axes, **options: Any) -> Legend:
    """Add a small legend."""
    return ax.legend(**{"fontsize": "small", "framealpha": 0.85, "edgecolor": "none"} | options)
