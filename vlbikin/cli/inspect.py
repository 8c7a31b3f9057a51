"""The verb ``inspect``."""

import warnings
from argparse import Namespace

from ..exceptions import InputError, VlbikinWarning
from ..io.tables.kinds import READERS, kind_of
from ..io.tables.labels.review_file import warn_of_unused_review
from .reading import input_file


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
