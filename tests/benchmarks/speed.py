"""How long whole commands take, against the import of astropy in the same run (Linux).

The commands run in turns, seven times, and the medians are printed. The import of astropy lets
one compare machines.
"""

import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import astropy
import numpy as np
from common import MOJAVE, mojave, show

from vlbikin._numerics.blocks import default_workers

# The child reports its own peak: the figure from wait4 would include this process's at the fork.
PEAK = """
import atexit, re, sys
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status())[1]))
"""
REFERENCE = "import astropy.table, astropy.time"
COMMAND = "from vlbikin.cli import main; sys.exit(main())"


def measure(code, *arguments):
    """Return the seconds and the peak megabytes of one process."""
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", PEAK + code, *arguments], text=True)
    return time.perf_counter() - start, int(output.split()[-1]) * 1024 / 1e6


def tenfold(path):
    """Write the table ten times over, with a letter in place of the sign in each source name."""
    lines = MOJAVE.read_text().splitlines(keepends=True)
    copies = (
        line[:4] + ("abcdefghij" if line[4] == "+" else "ABCDEFGHIJ")[i] + line[5:]
        for i in range(10)
        for line in lines[30:]
    )
    path.write_text("".join([*lines[:30], *copies]))
    return path


def rows(folder, repeats=7):
    out = ("-o", folder / "out.vot", "--overwrite")
    jobs = {
        "importing astropy": (REFERENCE,),
        "--help": (COMMAND, "--help"),
        "catalog": (COMMAND, "catalog", MOJAVE, *out),
        "catalog --errors empirical": (COMMAND, "catalog", MOJAVE, "--errors", "empirical", *out),
        "catalog --calibrate": (COMMAND, "catalog", MOJAVE, "--calibrate", *out),
        "kinematics": (COMMAND, "kinematics", MOJAVE, *out),
        "hindcast": (COMMAND, "hindcast", MOJAVE),
        "catalog, ten times the survey": (COMMAND, "catalog", tenfold(folder / "ten.txt"), *out),
    }
    # The jobs take turns, after one round to warm up.
    rounds = [{name: measure(*job) for name, job in jobs.items()} for _ in range(repeats + 1)][1:]
    seconds = {name: statistics.median(turn[name][0] for turn in rounds) for name in jobs}
    for name in jobs:
        ratio, peak = seconds[name] / seconds["importing astropy"], rounds[-1][name][1]
        yield name, f"{seconds[name]:.2f}", f"{ratio:.2f}", f"{peak:.0f}"


if __name__ == "__main__":
    mojave()  # stops with advice if the table is absent
    title = (
        f"{default_workers()} threads, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, astropy {astropy.__version__}"
    )
    with tempfile.TemporaryDirectory() as folder:
        show(title, ("command", "seconds", "over the import", "peak MB"), rows(Path(folder)))
