"""Take docs/examples/review.png, the picture of the review's page, from a simulated jet."""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import vlbikin as vk

sys.path.append(str(Path(__file__).parents[1]))
from review_helpers import chromium, review_of, serving, settle

PICTURE = Path(__file__).resolve().parents[2] / "docs" / "examples" / "review.png"


def simulated_rows():
    """The simulator gives positions alone, so add a core, and let each knot grow and fade."""
    table = vk.datasets.example_survey().table
    table = table[table["source"] == "SIM-003"]
    days, x, y = table["epoch"].utc.mjd.round(), table["x"].value, table["y"].value
    places = [*zip(days, x, y, strict=True), *((day, 0, 0) for day in np.unique(days))]
    return [
        {"source": "SIM-003", "mjd": day, "x (mas)": x, "y (mas)": y}
        | {"flux (Jy)": 1 / (1 + 4 * np.hypot(x, y)), "size (mas)": 0.08 + 0.12 * np.hypot(x, y)}
        for day, x, y in places
    ]


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    review = review_of(simulated_rows())
    with serving(review) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 640})
        page.goto(server.address)
        settle(page)
        for _ in range(10):  # skip to a question whose rows do not overlap on the map
            if "2003-07-07" not in page.inner_text("#question-text"):
                page.keyboard.press("s")
                settle(page)
        page.click("[data-tab=tracks]")
        page.mouse.move(0, 0)
        shot = Image.open(io.BytesIO(page.screenshot()))
shot.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)
