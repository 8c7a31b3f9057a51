"""The flags of the verb ``kinematics``."""

import argparse

import astropy.units as u

from . import options as shared
from .reading import add_input, add_table_flags

PRINT = ""  # in place of a file, for a flag that is given without one
#: The further tables that a flag prints, or writes to its file.
FURTHER = {
    "brightness": "the brightness temperature of each component",
    "doppler": "each knot's Doppler factor, Lorentz factor and viewing angle",
    "crossings": "when each knot passes the place of --at",
    "shape": "each jet's opening angle, and the slopes of its sizes and temperatures",
    "direction": "the position angle of the inner jet at each epoch",
}


def _distance(text: str) -> u.Quantity:
    try:
        if (distance := u.Quantity(text)).unit.is_equivalent(u.pc):
            return distance
    except (TypeError, ValueError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no distance with its unit, such as 16.7Mpc")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write the table of speeds to this .ecsv, .vot, .fits, .csv, .mrt or .tex file "
        "(default: print it)",
    )
    shared.add_columns(parser, "print or write these columns of the table of speeds")
    add("--plots", metavar="DIR", help="draw the figures of up to ten sources into this folder")
    shared.add_time_format(parser)
    shared.add_plain(parser)
    shared.add_figure_files(parser)

    add = parser.add_argument_group("further tables").add_argument
    add("--components", metavar="FILE", help="write the table of components to this file")
    add(
        "--per-source", metavar="FILE", help="write a table with a row for each source to this file"
    )
    add("--outliers", metavar="FILE", help="write the positions far from their track to this file")
    for name, what in FURTHER.items():
        add(f"--{name}", nargs="?", const=PRINT, metavar="FILE", help=f"print or write {what}")
    add("--at", metavar="PLACE", help="a stationary feature, or a distance such as 0.5mas")

    group = parser.add_argument_group("parsecs and apparent speeds")
    add = group.add_mutually_exclusive_group().add_argument
    add("--sources", metavar="FILE", help="take redshifts or distances from this table of sources")
    add("--redshift", type=shared.positive, metavar="Z", help="the redshift of a single source")
    add(
        "--distance",
        type=_distance,
        metavar="D",
        help="the distance of a single nearby source, such as 16.7Mpc or 2.39kpc",
    )
    group.add_argument(
        "--cosmology",
        nargs=2,
        type=shared.positive,
        metavar=("H0", "OMEGA_M"),
        help="use a flat universe with these parameters, H0 in km/s/Mpc (default: astropy's)",
    )
    shared.add_core_model(parser)
    group = parser.add_argument_group("ejection epochs")
    shared.add_errors(group)
    shared.add_seed(group)
    shared.add_cuts(parser.add_argument_group("choosing knots"))
    add_input(parser)
    add_table_flags(parser, "sources")
