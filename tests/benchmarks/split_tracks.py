"""Do two parts of one MOJAVE track agree on its speed and its Doppler factor?

Odd and even epochs see the same motion, so they test the noise. The first and the second half
see different stretches, so they also test whether one value holds for the knot.

It takes the knots with ten or more epochs and the status "ok", and fits a line to each part. Two
parts agree if they differ by less than their errors in quadrature. The typical ratio is the median
of the larger value over the smaller. A Doppler factor counts only if both parts fade.
"""

import astropy.units as u
import numpy as np
from common import mojave, show

import vlbikin as vk
from vlbikin._utils.units import filled

LEAST_EPOCHS = 10  # so that each part has the five that a catalogue asks for
SPLITS = {
    "odd and even": lambda n: (slice(0, n, 2), slice(1, n, 2)),
    "halves": lambda n: (slice(0, n // 2), slice(n // 2, n)),
}


def part(knot, rows):
    values = {name: getattr(knot, name)[rows] for name in ("epochs", "x", "y", "flux", "size")}
    return vk.Component(source=knot.source, feature=knot.feature, **values)


def agreement(first, second, name):
    """Return the number of pairs, and how well they agree."""
    (a, a_err), (b, b_err) = (
        (filled(table[name]), filled(table[f"{name}_err"])) for table in (first, second)
    )
    score = np.abs(a - b) / np.hypot(a_err, b_err)
    known = np.isfinite(score)
    factor = np.exp(np.median(np.abs(np.log(a / b))[known]))
    within = (f"{(score[known] < n).mean():.0%}" for n in (1, 2))
    return known.sum(), *within, f"{factor:.2f}", f"{(b > a)[known].mean():.0%}"


def false_fading(n=3000):
    """Return the share of steady knots, with 10% noise at eight epochs, that seem to fade."""
    years = 2010 + 0.25 * np.arange(8)
    track = {"epochs": years, "separation": (years - 2009 + 0.01 * (-1) ** np.arange(8)) * u.mas}
    fluxes = np.random.default_rng(0).lognormal(0, 0.1, (n, 8)) * u.Jy
    knots = [vk.Component(source="S", feature=i, flux=s, **track) for i, s in enumerate(fluxes)]
    return np.isfinite(filled(vk.doppler_factors(knots)["tau_var"])).mean()


def main():
    survey = mojave()
    speeds = vk.kinematics(survey, draws=10)
    chosen = speeds[(speeds["status"] == "ok") & (speeds["n_obs"] >= LEAST_EPOCHS)]
    knots = [survey[source, feature] for source, feature in chosen.iterrows("source", "feature")]
    # The distance scales both parts alike, so any will do.
    place = {"distance": dict.fromkeys(survey.sources, 1 * u.Mpc)}
    rows = []
    for title, split in SPLITS.items():
        parts = [
            vk.ComponentCollection(part(knot, split(knot.n_obs)[side]) for knot in knots)
            for side in (0, 1)
        ]
        parts = [one.with_options(model="linear") for one in parts]
        for name, function in (
            ("speed", vk.physical_quantities),
            ("delta_var", vk.doppler_factors),
        ):
            rows.append([name, title, *agreement(*(function(one, **place) for one in parts), name)])
    show(
        f"{len(knots)} robust, outward knots with {LEAST_EPOCHS} or more epochs, fitted as lines",
        ["value", "parts", "pairs", "in 1 error", "in 2", "median factor", "second larger"],
        sorted(rows, key=lambda row: row[0], reverse=True),
    )
    print(f"\nSteady, noisy knots that get a decay time: {false_fading():.1%}")


if __name__ == "__main__":
    main()
