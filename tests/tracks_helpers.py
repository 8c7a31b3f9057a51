"""A jet that the linker finds hard, and ways to compare its tracks."""

import numpy as np
from astropy.table import Table

import vlbikin as vk
from vlbikin.identification import Identification
from vlbikin.identification.internal import labelling_of


def crowded(seed=0, noise=0.08):
    """Return a table of four noisy knots that follow each other closely, and their numbers."""
    rng = np.random.default_rng(seed)
    t, knot = (grid.T.ravel() for grid in np.meshgrid(2010.2 + np.arange(8), np.arange(4)))
    xy = np.outer(0.3 * (t - 2008 + 1.3 * knot), [0.6, 0.8]) + rng.normal(0, noise, (len(t), 2))
    return Table({"epoch": t, "x (mas)": xy[:, 0], "y (mas)": xy[:, 1]}), knot.tolist()


def tracks_of(labels):
    """Return the sets of rows that share a label, whatever the labels are."""
    return {frozenset(i for i, own in enumerate(labels) if own == label) for label in labels}


def rerun(found, folder):
    """Identify the file that a result writes."""
    found.write(folder / "again.csv", overwrite=True)
    return vk.identify(folder / "again.csv")


def edited(found, *edits):
    for edit in edits:
        found = Identification(labelling_of(found).edit(*edit))
    return found
