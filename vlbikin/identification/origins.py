"""Which component of each epoch is the core, on plain arrays.

The core is bright and compact, lies at the upstream end of the jet, and leaves the other
components where the neighbouring epochs have them. A network weighs these signs, starting from
the brightest components, and a second one weighs them again from the first one's choice.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logit, softmax

from .._numerics import Bools, Floats, Ints
from .network import calibrated, evaluate, shipped
from .pairs import along_and_across, exceeds
from .scene import FLOOR, Points, Scene, make_scene


def find_cores(
    t: Floats,
    xy: Floats,
    flux: Floats,
    size: Floats,
    possible: Bools,
    *,
    model: dict[str, Any] | None = None,
) -> tuple[Bools, Floats]:
    """Return one source's core rows, and for each of them the probability that it is right.

    Every epoch may have its own origin. ``possible`` marks the rows that may be a core, at least
    one in each epoch.
    """
    model = model or shipped("cores")
    scene, cores = centred_scene(t, xy, flux, size)
    possible = possible[scene.order]
    cores = np.where(
        possible[cores], cores, highest(scene, np.where(possible, scene.flux, -np.inf))
    )
    for network in model["networks"]:
        score = evaluate(network, core_features(scene, cores))
        score[~possible] = -np.inf
        cores = highest(scene, score)
    probability = np.full(len(scene), np.nan)
    shares = np.array([softmax(score[rows]).max() for rows in scene.epochs])
    probability[scene.order[cores]] = calibrated(model, shares)
    return ~np.isnan(probability), probability


def centred_scene(t: Floats, xy: Floats, flux: Floats, size: Floats) -> tuple[Scene, Ints]:
    """Return the scene about each epoch's brightest row, and those rows."""
    _, epoch = np.unique(t, return_inverse=True)
    order = np.lexsort((*xy.T, np.hypot(*xy.T), -np.nan_to_num(flux), epoch))
    brightest = order[np.unique(epoch[order], return_index=True)[1]]
    scene = make_scene(t, xy - xy[brightest[epoch]], flux, size)
    return scene, np.argsort(scene.order)[brightest]


def highest(scene: Scene, score: Floats) -> Ints:
    """Return the row of each epoch that has the highest score."""
    return np.array([rows.start + score[rows].argmax() for rows in scene.epochs])


def core_features(scene: Scene, cores: Ints) -> Floats:
    """Return a row of dimensionless numbers for each row, given a guess at each epoch's core."""
    z = scene.z - scene.z[cores[scene.epoch]]
    directions = z / (np.abs(z) + FLOOR) / (1 + np.abs(z))  # the inner jet counts most
    pull = directions.sum()
    one_sided = np.abs(pull) / (np.abs(directions).sum() + 1e-9)
    scene = replace(scene, z=z * pull.conjugate() / np.abs(pull) if pull else z)
    epochs, parts = scene.epochs, []
    for index, rows in enumerate(epochs):
        around = [other for other in range(index - 2, index + 3) if other != index]
        around = [other for other in around if 0 <= other < len(epochs)] or [index]
        changes = [_against(scene, rows, epochs[other], cores[other]) for other in around]
        parts.append(np.column_stack([*_within(scene, rows), np.mean(changes, axis=0)]))
    whole = [one_sided, np.log(len(epochs)), scene.has_flux.mean(), scene.has_size.mean()]
    return np.column_stack([np.concatenate(parts), np.tile(whole, (len(scene), 1))])


def _within(scene: Scene, rows: slice) -> list[Floats]:
    """Describe each row's place in its epoch. The jet runs along the real axis."""
    z, log_flux, size = scene.z[rows], scene.flux[rows], scene.size[rows]
    offsets: Points = z - z[:, None]
    distance = np.abs(offsets)
    towards = (offsets / (distance + FLOOR)).sum(axis=1) / len(z)
    np.fill_diagonal(distance, distance.max() + 1)
    near = distance.min(axis=1)
    closeness = softmax(-4 * np.log(distance + FLOOR), axis=1)
    upstream = exceeds(z.real)
    return [
        log_flux - log_flux.max(),
        size,
        size - size.mean(),
        scene.has_size[rows].astype(float),
        *along_and_across(z, 0.2),
        *along_and_across(towards, 1.0),
        *along_and_across((closeness * offsets).sum(axis=1) / (near + FLOOR), 1.0),
        np.arcsinh((z.real - z.real.min()) / 0.1),
        np.log(upstream.sum(axis=1)),
        np.log(upstream @ softmax(log_flux) + 0.01),
        np.log(near + FLOOR),
        log_flux - closeness @ log_flux,
        size - closeness @ size,
    ]


def _against(scene: Scene, rows: slice, others: slice, core: int) -> Floats:
    """Compare an epoch, measured from each of its rows in turn, with another epoch."""
    z = scene.z[rows]
    apart = np.abs((z - z[:, None])[:, :, None] - scene.z[others])
    mismatch = np.log(apart.min(axis=2) + FLOOR).mean(axis=1)
    fading = scene.flux[rows] - scene.flux[core]
    return np.column_stack([mismatch - mismatch.min(), fading, np.abs(fading)])


def without_core(t: Floats, xy: Floats, flux: Floats, size: Floats, probability: Floats) -> Bools:
    """Return those of one source's cores that are knots, standing in for a core that is missing.

    ``probability`` is what `find_cores` gave. It takes three epochs, and flux densities.
    """
    model = shipped("cores")["missing"]
    network = [(np.array(weights), np.array(bias)) for weights, bias in model["network"]]
    rows, features = stand_in_features(t, xy, flux, size, probability)
    missing = np.zeros(len(t), dtype=bool)
    missing[rows] = (evaluate(network, features) > model["threshold"]) & (flux[rows] > 0)
    return missing


def stand_in_features(
    t: Floats, xy: Floats, flux: Floats, size: Floats, probability: Floats
) -> tuple[Ints, Floats]:
    """Return each epoch's core row, and how it differs from the cores of the nearest epochs."""
    scene, _ = centred_scene(t, xy, flux, size)
    cores = np.flatnonzero(~np.isnan(probability[scene.order]))
    scene = replace(scene, z=scene.z - scene.z[cores[scene.epoch]])
    epochs, index = scene.epochs, np.arange(len(cores))
    around = np.argsort(np.abs(index - index[:, None]), axis=1, kind="stable")[:, 1:5]
    as_core, as_knot = np.transpose(
        [[_misfits(scene, epochs[i], epochs[k], cores[k]) for k in around[i]] for i in index],
        (2, 0, 1),
    )
    counts, gain = np.bincount(scene.epoch), as_core - as_knot
    own_flux, own_size = scene.flux[cores], scene.size[cores]
    brighter, larger = (own[:, None] - own[around] for own in (own_flux, own_size))
    return scene.order[cores], np.column_stack(
        [
            np.median(brighter, axis=1),
            brighter[:, :2].max(axis=1),
            own_flux[around].std(axis=1),
            np.median(larger, axis=1),
            larger.min(axis=1),
            gain.mean(axis=1),
            gain[:, :2].mean(axis=1),
            np.arcsinh(counts * gain.min(axis=1)),
            as_core.mean(axis=1),
            np.arcsinh(counts - counts[around].mean(axis=1)),
            logit(np.clip(probability[scene.order[cores]], 1e-3, 1 - 1e-3)),
        ]
    )


def _misfits(scene: Scene, rows: slice, others: slice, core: int) -> tuple[float, float]:
    """Return how badly an epoch fits another when laid on its core, and on its best knot."""
    z = scene.z[others]
    apart = np.abs(z[:, None, None] + scene.z[rows, None] - z) / (0.15 + 0.1 * np.abs(z))
    fading = (scene.flux[rows, None] - scene.flux[others]) / 0.5
    growth = (scene.size[rows, None] - scene.size[others]) / 0.7
    misfit = np.log1p((apart**2 + fading**2 + growth**2).min(axis=2)).mean(axis=1)
    on_core, on_knots = misfit[core - others.start], np.delete(misfit, core - others.start)
    return on_core, on_knots.min() if len(on_knots) else on_core
