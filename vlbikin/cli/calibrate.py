"""The verb ``calibrate``."""

import argparse
from argparse import Namespace

import astropy.units as u

from .._utils.units import MAS
from ..calibration import (
    calibrate_bending,
    calibrate_core,
    core_size,
    scan_truncation,
    wander_limit,
)
from .options import DEFAULT, add_running, bootstrap, pick, positive
from .reading import add_input, add_table_flags, read_input, table_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "--cut",
        type=positive,
        default=0.99,
        metavar="SHARE",
        help="fit this share of the knots, those that pass nearest the core" + DEFAULT,
    )
    add("--scan", action="store_true", help="also show how sigma_c changes with that share")
    add("--bending", action="store_true", help="also fit the core scatter apart from jet bending")
    size = parser.add_argument_group(
        "limit on core wander", "Give the cores' width in either way to get the limit."
    ).add_mutually_exclusive_group()
    size.add_argument(
        "--core-sizes",
        metavar="FILE",
        help="measure the width from all sources in this table of the cores' minor-axis FWHM",
    )
    size.add_argument(
        "--sigma-size", type=positive, metavar="MAS", help="give the width as a standard deviation"
    )
    add_input(parser)
    add_table_flags(parser, "core-sizes")
    add_running(parser)


def run(options: Namespace) -> None:
    """Print the core scale and, if asked, what follows from it."""
    file = table_file(options, "core-sizes")
    sizes = None if file is None else core_size(file)
    components = read_input(options)
    calibration = calibrate_core(components, cut=options.cut, **bootstrap(options))
    print(calibration.summary())
    if options.scan:
        scan = scan_truncation(components, **bootstrap(options))
        print("", *scan.pformat(max_lines=-1, max_width=-1), sep="\n")
    if sizes is not None:
        print(
            f"\nCore sizes: {sizes.table['n'].sum()} of {len(sizes.table)} source(s); "
            f"{sizes.n_limits} upper limit(s) and {sizes.n_blank} blank(s) are left out"
        )
        _print_wander(calibration.sigma_c, sizes.sigma_size)
    elif options.sigma_size is not None:
        print()
        _print_wander(calibration.sigma_c, options.sigma_size * MAS)
    if options.bending:
        bending = calibrate_bending(components, **pick(options, "resamples", "seed"))
        print(f"\n{bending.summary()}")


def _print_wander(sigma_c: u.Quantity, size: u.Quantity) -> None:
    print(f"With sigma_size = {size:.3f}: sigma_wander < {wander_limit(sigma_c, size):.3f}")
