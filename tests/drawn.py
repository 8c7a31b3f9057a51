"""Reading back what a figure drew, and a small jet whose every value is known."""

from itertools import combinations

import astropy.units as u
import numpy as np
from astropy.time import Time
from helpers import catalog_of, knot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text

import vlbikin as vk
from vlbikin._utils.reasons import CORE
from vlbikin.component.core import assemble
from vlbikin.trajectory.positions import Positions

T = np.arange(2006.0, 2012.0)
#: It is orthogonal to a line through T, so it gives a fit errors without moving it.
WIGGLE = np.array([1, -1, 0, 0, -1, 1])


def new_axes(rows=1, columns=1, size=(7, 4.6)):
    figure = Figure(figsize=size, dpi=72)
    FigureCanvasAgg(figure)
    return figure.subplots(rows, columns)


def rendered(ax):
    ax.figure.canvas.draw()
    return ax


def artists(ax):
    return {item.get_label(): item for item in (*ax.lines, *ax.collections, *ax.patches)}


def points(ax, label):
    xy = artists(ax)[label].get_xydata()
    return xy[np.isfinite(xy).all(axis=1)]


def bars(ax, label):
    """The ends of error bars, as [bar, end, axis]."""
    return np.array(artists(ax)[label].get_segments())


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def words(ax):
    legend = ax.get_legend()
    texts = [*ax.texts, ax.title, *([legend.get_title(), *legend.get_texts()] if legend else [])]
    return " | ".join(text.get_text() for text in texts)


def ticks(ax):
    """The labels of the horizontal axis, and their places."""
    return {text.get_text(): text.get_position()[0] for text in ax.get_xticklabels()}


def shown_labels(ax):
    """Each visible label's annotation and its box in pixels, after drawing."""
    texts = [t for t in rendered(ax).texts if isinstance(t, Annotation) and t.get_visible()]
    return {text: Text.get_window_extent(text) for text in texts}


def overlapping(boxes):
    return [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]


def moving(feature, t_ej, speed, angle=30.0, miss=0.0, t=T, scatter=0.01, **options):
    """It leaves along a position angle, and passes ``miss`` mas to the side of the core."""
    along, across = speed * (t - t_ej) + scatter * WIGGLE, miss + scatter * WIGGLE
    sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    return knot(
        t, along * sin + across * cos, along * cos - across * sin, feature=feature, **options
    )


def slow():
    """Its speed is so uncertain that its epoch has a long tail to the past."""
    return knot(T, 0.1 + 0.001 * WIGGLE, 0.1 * (T - 2002) + 0.06 * WIGGLE, feature="A")


def in_hours(feature="E", hour=9.0):
    """It leaves at this hour of 2020-05-31 UT, and is seen from one to six hours later."""
    hours = np.arange(1.0, 7.0)
    epochs = from_utc("2020-05-31") + (hour + hours) * u.h
    x, y = 0.02 * WIGGLE * u.mas, (hours + 0.02 * WIGGLE) * u.mas
    return vk.Component(source="S", feature=feature, epochs=epochs, x=x, y=y)


def from_utc(utc):
    """A date in UTC as a Time in TT, which was 69.184 s ahead from 2017 on."""
    return Time(utc, scale="tt") + 69.184 * u.s


def radial(feature="R"):
    """Separations with no angle, which start from the core in 2004."""
    xy = np.column_stack([0 * T, 0.5 * (T - 2004) + 0.01 * WIGGLE])
    return assemble("S", feature, positions=Positions(T, xy, np.full_like(xy, 0.02), radial=True))


def core(flux):
    positions = Positions(T, np.zeros((len(T), 2)), np.full((len(T), 2), np.nan))
    return assemble("S", "0", positions=positions, flux=flux, problem=(CORE, "it is the core"))


def jet(**meta):
    """A and B leave the core in 2004 and 2005, "still" barely moves, "in" falls back."""
    features = [
        moving("A", 2004.0, 1.0, scatter=0.15),
        moving("B", 2005.0, 0.5, angle=50, miss=0.25),
        moving("still", 1990.0, 0.02, scatter=0.05),
        moving("in", 2030.0, -0.2),
        knot(T[:2], [1, 1.2], [0.1, 0.2], feature="short"),
    ]
    components = vk.ComponentCollection(features, meta=meta)
    return components, catalog_of(components, draws=500)
