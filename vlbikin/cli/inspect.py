"""The verb ``inspect``."""

import argparse
import warnings
from argparse import Namespace

from ..exceptions import InputError, VlbikinWarning
from ..io.tables.kinds import READERS, kind_of
from ..io.tables.labels.review_file import warn_of_unused_review
from .reading import add_reading, input_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "input", metavar="FILE", help="any table or folder that another command reads"
    )
    parser.add_argument(
        "--kind",
        choices=list(READERS),
        help="read the file as this kind of table; 'components' are positions, fits or a list of "
        "models (default: told from its columns)",
    )
    add_reading(parser)


def run(options: Namespace) -> None:
    """Print what is read as what. For a refused file, print how far the reading got."""
    file = input_file(options)
    warn_of_unused_review(file.data)  # the one warning that is no part of the report
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VlbikinWarning)  # the report lists them
            kind, opened = (options.kind, file) if options.kind else kind_of(file)
            READERS[kind](opened)
    except InputError:
        if file.reading is not None:
            print(file.reading)
            print("\nThe file is refused; this is how far the reading got.", flush=True)
            if options.kind is None:
                print("If it is another kind of table, say which with --kind.", flush=True)
        raise
    print(file.reading)
