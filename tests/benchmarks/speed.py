"""Speed and memory on the MOJAVE table, beside the baseline, in one run."""

import platform
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import astropy
import astropy.units as u
import baseline
import numpy as np
from astropy.table import Table
from common import MOJAVE, mojave, show

import vlbikin as vk
from vlbikin._numerics.blocks import default_workers
from vlbikin._numerics.bootstrap import resampled_weights, source_weights

# The child reports its own peak: the figure from wait4 would include this process's at the fork.
COMMAND = """
import re, sys
from vlbikin.cli import main
assert main(sys.argv[1:]) == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def race(*functions, repeats=9):
    """Median seconds of each function. They take turns, after one round to warm up."""
    seconds = np.empty((repeats + 1, len(functions)))
    for turn, (column, function) in (
        (t, f) for t in range(repeats + 1) for f in enumerate(functions)
    ):
        start = time.perf_counter()
        function()
        seconds[turn, column] = time.perf_counter() - start
    return np.median(seconds[1:], axis=0)


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True
    ).stdout


def bare_read():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        Table.read(MOJAVE, format="ascii.mrt")


def tenfold(path):
    lines = MOJAVE.read_text().splitlines(keepends=True)
    copies = (
        line[:4] + ("abcdefghij" if line[4] == "+" else "ABCDEFGHIJ")[i] + line[5:]
        for i in range(10)
        for line in lines[30:]
    )
    path.write_text("".join([*lines[:30], *copies]))
    return path


def same_optimum(calibration, plain):
    """Count the resamples that agree with EM, and compare the likelihood of the others."""
    ours = np.column_stack(
        [calibration.bootstrap[name].value for name in calibration.bootstrap.colnames]
    )
    differ = np.flatnonzero(np.abs(ours / plain - 1).max(axis=1) > 1e-4)
    r2 = (calibration.sample["x_ca"] ** 2 + calibration.sample["y_ca"] ** 2).value

    def likelihood(number, narrow, broad, share):
        weight = resampled_weights(*source_weights(calibration.sample["source"]), 0, [number])[0]
        parts = ((share, narrow), (1 - share, broad))
        return weight @ np.log(sum(w / s**2 * np.exp(-r2 / (2 * s**2)) for w, s in parts))

    higher = sum(likelihood(i, *ours[i]) > likelihood(i, *plain[i]) for i in differ)
    return f"{len(ours) - len(differ)} of {len(ours)} at EM's optimum, {higher} higher"


def rows(folder):
    components, core = mojave().fitted(), vk.RayleighCore(0.16 * u.mas)
    fits = baseline.plain_fits(components)
    theirs, ours = race(
        lambda: baseline.catalog(fits), lambda: vk.EjectionCatalog.from_components(components, core)
    )
    yield "catalogue", f"{theirs:.2f} s", f"{ours:.2f} s", f"{theirs / ours:.1f} times faster"

    calibration = vk.calibrate_core(components)
    sample = (
        calibration.sample["source"],
        (calibration.sample["x_ca"] ** 2 + calibration.sample["y_ca"] ** 2).value,
    )
    theirs, ours = race(
        lambda: baseline.bootstrap(*sample), lambda: vk.calibrate_core(components), repeats=3
    )
    yield "calibration", f"{theirs:.2f} s", f"{ours:.2f} s", f"{theirs / ours:.1f} times faster"
    yield "", "", "", same_optimum(calibration, baseline.bootstrap(*sample)[1])

    theirs, ours = race(bare_read, lambda: vk.read_components(MOJAVE).fitted())
    yield (
        "reading and fitting",
        f"{theirs:.2f} s",
        f"{ours:.2f} s",
        f"{ours / theirs:.2f} of the time",
    )
    theirs, ours = race(
        lambda: python("-c", "import astropy.table, astropy.time"),
        lambda: python("-c", "import vlbikin"),
        repeats=21,
    )
    yield "import", f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.2f} of the time"

    peaks, large = {}, tenfold(folder / "tenfold.txt")

    def command(path):
        options = ["--calibrate", "-o", folder / "out.vot", "--overwrite"]
        peaks[path] = int(python("-c", COMMAND, "catalog", path, *options).split()[-1]) * 1024 / 1e6

    one, ten = race(lambda: command(MOJAVE), lambda: command(large), repeats=2)
    yield "the command", "", f"{one:.1f} s", f"{peaks[MOJAVE]:.0f} MB"
    yield (
        "ten times the features",
        "",
        f"{ten:.1f} s",
        f"{ten / one:.1f} times as long, {peaks[large]:.0f} MB",
    )


if __name__ == "__main__":
    title = (
        f"{default_workers()} threads, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, astropy {astropy.__version__}"
    )
    with tempfile.TemporaryDirectory() as folder:
        show(title, ("task", "baseline", "vlbikin", "result"), rows(Path(folder)))
