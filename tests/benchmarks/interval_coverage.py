"""How often the intervals hold the true epoch, on MOJAVE's own cadences and tracks.

Each fitted MOJAVE track is taken as the truth, and observed again at its own epochs with Gaussian
noise of its own size. The model is then chosen as for real data.
"""

import astropy.units as u
import numpy as np
from common import mojave, show

import vlbikin as vk

REPEATS = 10
CLEARLY_MOVING = 5  # times the error of the speed
GROUPS = ("5-6 epochs", "7-10 epochs", "over 10 epochs", "accelerated")


def templates(components):
    for knot in components.fitted():
        track = knot.trajectory
        epoch = track.closest_approach().epoch
        if track.speed >= CLEARLY_MOVING * track.speed_err and epoch < track.t_first:
            exact = track.position(knot.epochs).value
            noise = np.sqrt(np.mean(([knot.x.value, knot.y.value] - exact) ** 2))
            group = 3 if track.model == "accelerated" else np.digitize(knot.n_obs, [7, 11])
            yield knot.epochs, exact, noise, epoch.jyear, group


def observe(tracks, elongation, with_errors, rng):
    knots = []
    for number, (epochs, exact, noise, *_) in enumerate(tracks * REPEATS):
        angle = 0 if with_errors else rng.uniform(0, np.pi)
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        axes = noise * np.array([1, elongation]) / np.sqrt((1 + elongation**2) / 2)
        x, y = (exact + turn @ (axes[:, None] * rng.normal(size=exact.shape))) * u.mas
        errors = {"x_err": axes[0] * u.mas, "y_err": axes[1] * u.mas} if with_errors else {}
        knots.append(vk.Component(source="S", feature=number, epochs=epochs, x=x, y=y, **errors))
    return vk.ComponentCollection(knots)


def coverage(tracks, knots, errors):
    catalog = vk.EjectionCatalog.from_components(
        knots, vk.RayleighCore(0.16 * u.mas), errors=errors
    )
    table = catalog.table
    which = table["feature"].astype(int) % len(tracks)
    truth, group = np.array([track[3:] for track in tracks])[which].T
    offset = truth - table["t_ej"].jyear
    inner = (offset >= -table["t_ej_lo"].value) & (offset <= table["t_ej_hi"].value)
    outer = (truth >= table["t_ej_p02"].jyear) & (truth <= table["t_ej_p98"].jyear)
    found = table["model"] == "accelerated"
    members = [group == 0, group == 1, group == 2, (group == 3) & found, (group == 3) & ~found]
    return [
        (m.sum(), f"{100 * inner[m].mean():.1f}", f"{100 * outer[m].mean():.1f}") for m in members
    ]


if __name__ == "__main__":
    tracks = list(templates(mojave()))
    cases = (("isotropic", 1, False), ("elongated 3:1", 3, False), ("3:1, errors given", 3, True))
    rows = []
    for seed, (name, elongation, with_errors) in enumerate(cases):
        knots = observe(tracks, elongation, with_errors, np.random.default_rng(seed))
        both = [coverage(tracks, knots, errors) for errors in ("independent", "posterior")]
        for group, paper, posterior in zip((*GROUPS, "acceleration missed"), *both, strict=True):
            rows.append((name, group, *paper, *posterior[1:]))
    header = ("noise", "group", "features", "independent 68", "96", "posterior 68", "96")
    show("Coverage in per cent", header, rows)
