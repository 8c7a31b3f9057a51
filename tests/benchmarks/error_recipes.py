"""The reduced chi-square that each recipe gives on real tracks, with an assumed beam and noise.

Neither sample states its beams. The beam is taken as 1.1 by 0.5 mas at 0 degrees, and the noise as
0.2 mJy/beam.
"""

import re
import warnings

import astropy.units as u
from common import DATA, mojave, show

import vlbikin as vk

BEAM, NOISE = (1.1 * u.mas, 0.5 * u.mas, 0 * u.deg), 0.2 * u.mJy
RECIPES = (("beam", None), ("beam", 0.1), ("snr", None), ("brightness", None))

if __name__ == "__main__":
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    models = vk.identify(DATA / "difmap_0506+056").components
    for title, components in (("MOJAVE", mojave()), ("0506+056", models)):
        seen, rows = components.with_beam(BEAM, noise=NOISE), []
        for recipe, share in RECIPES:
            record = seen.with_errors(recipe, share=share).meta["edits"][-1]
            numbers = re.search(r"is (\S+) over (\d+) .* and (\S+) for", record).groups()
            rows.append((recipe, share or "", *numbers))
        show(title, ("recipe", "share", "chi-square", "tracks", "median track"), rows)
