"""An invented jet to review, a server in a thread, and a browser."""

import contextlib
import shutil
import threading
from pathlib import Path

import numpy as np
from identification_helpers import write_csv

from vlbikin.io import TableFile
from vlbikin.review.server import Server
from vlbikin.review.state import Review

#: Each knot's ejection epoch, speed in mas/yr, position angle and flux density.
KNOTS = {
    "B1": (2008.0, 0.6, 140, 0.2),
    "B2": (2010.0, 0.4, 120, 0.4),
    "B3": (2011.0, 0.2, 100, 0.6),
}
YEARS = range(2012, 2020)


def jet_rows(years=YEARS, source="S"):
    """Each epoch has the core and then the three knots, which are ellipses at 30 degrees."""
    rows = []
    for year in years:
        places = {"core": (0, 0, 2.0, 0.1)}
        for n, (name, (t_ej, speed, angle, flux)) in enumerate(KNOTS.items()):
            r = speed * (year - t_ej) + 0.01 * np.sin(year * (n + 1))
            angle = np.radians(angle + 0.3 * np.cos(year + n))
            places[name] = (r * np.sin(angle), r * np.cos(angle), flux, 0.4 - 0.1 * n)
        for name, (x, y, flux, size) in places.items():
            cells = {"x (mas)": x, "y (mas)": y, "flux (Jy)": flux, "major (mas)": size}
            cells = {key: round(float(value), 4) for key, value in cells.items()}
            ellipse = {"axis_ratio": 0.5, "majpa (deg)": 30}
            rows.append(
                {"source": source, "date": f"{year}-01-01", "feature": name} | cells | ellipse
            )
    return rows


def unlabelled(rows):
    return [row | {"feature": ""} for row in rows]


def row_of(name, year):
    return 4 * (year - YEARS[0]) + ["core", *KNOTS].index(name)


def review_of(rows=None, **options):
    """Start a review of knots.csv in the working folder; with no rows, of the file as it is."""
    if rows is not None:
        write_csv("knots.csv", rows)
    paths = Path("knots.review.jsonl"), Path("knots_reviewed.csv")
    return Review(TableFile("knots.csv"), *paths, **options)


@contextlib.contextmanager
def serving(review):
    with Server(review) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    flags = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=[f"--disable-{flag}" for flag in flags]
        )
        yield browser
        browser.close()


def settle(page):
    """Wait until the page has drawn all that it asked for."""
    page.wait_for_function(
        "() => document.querySelector('#distance circle') && !document.body.className"
    )


def confused_rows():
    """Twenty epochs of knots that follow so closely, and so noisily, that links are in doubt."""
    rng = np.random.default_rng(3)
    return [
        {"source": "S", "epoch": 2010 + epoch / 2, "x (mas)": round(x, 4), "y (mas)": round(y, 4)}
        for epoch in range(20)
        for knot in range(7)
        if 0 < (age := epoch / 2 + 3 - 1.6 * knot) < 6 and rng.random() < 0.9
        for x, y in [0.3 * age * np.array([0.6, 0.8]) + rng.normal(0, 0.06, 2)]
    ]
