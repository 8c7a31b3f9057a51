"""How long the review's page takes to redraw BL Lac after an edit, in headless Chromium.

Each time is CPU time, of the server and of the page's thread, so that other programs do not count.
"""

import contextlib
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import show
from identification_data import mojave_half

import vlbikin as vk

sys.path.append(str(Path(__file__).parents[1]))
from review_helpers import chromium, review_of, serving, settle

ROUNDS = 12
#: Leaves the details that follow a redraw unanswered, until `window.release` is called.
HOLD = """() => {
    const send = window.fetch;
    const held = new Promise((resolve) => (window.release = resolve));
    held.then(() => (window.fetch = send));
    window.fetch = async (name, request) => {
        if (["knot", "lists"].includes(name)) await held;
        return send(name, request);
    };
}"""
DRAWN = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    while (document.querySelector("body.busy, #same:not(:has(.chosen))")) await frame();
    await frame();
}"""


def bl_lac():
    (jet,) = (s.jet() for h in ("training", "test") for s in mojave_half(h) if s.name == "2200+420")
    names = "mjd", "x (mas)", "y (mas)", "flux (mJy)", "size (mas)"
    cells = np.column_stack([jet.t, jet.xy, jet.flux, jet.size]).tolist()
    return [dict(zip(names, row, strict=True)) for row in cells]


def measure(page, times):
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clock():
        metrics = {m["name"]: m["value"] for m in session.send("Performance.getMetrics")["metrics"]}
        return time.process_time() + metrics["TaskDuration"]

    def edit(name, key):
        page.evaluate(HOLD)
        start, before = clock(), page.inner_text("#status")
        page.keyboard.press(key)
        page.evaluate(DRAWN)
        times[name].append(clock() - start)
        page.evaluate("window.release()")
        settle(page)
        times[f"{name}, with the knot's numbers and the lists"].append(clock() - start)
        assert page.inner_text("#status") != before

    for n in range(ROUNDS):
        start = time.process_time()
        vk.kinematics(vk.identify("plain.csv").components)
        times["identify and kinematics"].append(time.process_time() - start)
        edit("answer", "yn"[n % 2])
        edit("leave out", "x")
        edit("undo", "u")


if __name__ == "__main__":
    rows, times = bl_lac(), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        review = review_of(rows)
        Path("plain.csv").write_bytes(Path("knots.csv").read_bytes())
        with serving(review) as server, chromium() as browser:
            page = browser.new_page(viewport={"width": 1366, "height": 680})
            page.goto(server.address)
            settle(page)
            measure(page, times)
    unit = np.median(times["identify and kinematics"])
    show(
        f"2200+420, {len(rows)} rows, {ROUNDS} times each",
        ["", "median (s)", "longest (s)", "median over the first"],
        [
            [name, f"{np.median(t):.2f}", f"{max(t):.2f}", f"{np.median(t) / unit:.2f}"]
            for name, t in times.items()
        ],
    )
