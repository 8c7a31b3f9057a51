"""The ``vlbikin`` command: arguments in, library calls, summary out."""

import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

from .parser import build_parser

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    arguments : list of str, optional
        By default, those of the process.

    Returns
    -------
    int
        The exit status: 0, 1 for bad input, or 130 after Ctrl-C. Bad usage exits with 2.
    """
    if owns_process := arguments is None:
        gc.disable()  # the modules about to load stay to the end, so no collection need search them
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser(arguments).parse_args(arguments)

    import astropy.units as u  # only now, so that --help answers at once

    from .._utils.spelling import spelled
    from ..exceptions import VlbikinError, VlbikinWarning
    from .layout import refuse_idle_flags
    from .spelling import as_flag

    if owns_process:
        gc.freeze()
        gc.enable()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may not fit the terminal
    with warnings.catch_warnings(), spelled(as_flag=as_flag):
        warnings.simplefilter("always", VlbikinWarning)
        warnings.showwarning = partial(_show_note, set())
        try:
            refuse_idle_flags(options)
            importlib.import_module(f".{options.verb}", __package__).run(options)
            sys.stdout.flush()
        except KeyboardInterrupt:
            return _fail("interrupted", 130)
        except BrokenPipeError:  # the reader left; keep Python from complaining at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except OSError as error:
            return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        except MemoryError:
            return _fail("there is not enough memory for this input")
        except (VlbikinError, u.UnitsError) as error:
            return _fail(str(error))
    return 0


def _show_note(shown: set[str], message: Any, *_: Any, **__: Any) -> None:
    """Print a warning once, though each table and figure of a run may give it."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"vlbikin: note: {message}", file=sys.stderr)


def _fail(message: str, status: int = 1) -> int:
    print(f"vlbikin: error: {message}", file=sys.stderr)
    return status
