"""What the figures share: colours, axes and notes. No global setting is changed."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from .._numerics import Floats

# The colour-blind safe palette of Okabe and Ito.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "black")
MARKERS = "os^Dv<>P"
GREY = "0.55"
#: P_ej from light to dark, without the palest yellow.
PROBABILITY = ListedColormap(colormaps["viridis_r"](np.linspace(0.08, 1, 256)))
P_EJ, T_EJ = r"$P_\mathrm{ej}$", r"$t_\mathrm{ej}$"
SIZE, SQUARE, LARGE, WIDE, TWO_PANELS = (6.0, 4.2), (5.8, 5.4), (7.0, 4.6), (8.0, 4.0), (10.0, 4.4)
_LOOK_BACK = 30.0  # yr before the first observation that an epoch axis may reach


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """Return the caller's axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    return ax


def sky(ax: Axes, low: Any, high: Any) -> None:
    """Set up sky axes over a box (x, y): east to the left, equal scales."""
    low, high = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    centre, longest = (low + high) / 2, max((high - low).max(), 1e-3)
    half = 0.55 * np.fmax(high - low, 0.7 * longest)
    ax.set_xlim(centre[0] + half[0], centre[0] - half[0])
    ax.set_ylim(centre[1] - half[1], centre[1] + half[1])
    ax.set_aspect("equal", adjustable="box")
    ax.set(xlabel="Relative right ascension (mas)", ylabel="Relative declination (mas)")


def year_axis(ax: Axes, label: str = "Epoch (yr)") -> None:
    """Label the horizontal axis with plain years."""
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(nbins=7, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")


def epoch_limits(epochs: Floats, first_observed: float) -> tuple[float, float]:
    """Return whole years around the epochs, leaving out the far past if any lie nearer."""
    near = epochs[epochs >= first_observed - _LOOK_BACK]
    near = near if near.size else epochs[epochs >= np.median(epochs)]
    return np.floor(near.min()), np.floor(near.max()) + 1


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


def title(ax: Axes, text: str) -> None:
    """Set a title that holds a user's names, in which $ is not mathematics."""
    ax.set_title(text, fontsize="medium", parse_math=False)


def nothing(ax: Axes, text: str) -> Axes:
    """Say that there is nothing to draw."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color="0.3")
    ax.set(xticks=[], yticks=[])
    return ax


def probability_bar(ax: Axes) -> None:
    """Add the colour bar of P_ej."""
    beside = ax.inset_axes((1.02, 0, 0.03, 1))  # as tall as the axes, whatever their aspect
    ax.figure.colorbar(ScalarMappable(Normalize(0, 1), PROBABILITY), cax=beside, label=P_EJ)


def legend(ax: Axes, **options: Any) -> None:
    """Add a small legend."""
    ax.legend(**{"fontsize": "small", "framealpha": 0.85, "edgecolor": "none"} | options)
