"""The verbs. Each has a module of its name, whose ``run`` does the work."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import __version__

VERBS = {
    "inspect": "show how a file is read",
    "identify": "label the components of a series of models",
    "review": "check and correct the labels in a browser",
    "kinematics": "measure the speed of every feature",
    "catalog": "find the ejection epochs",
    "calibrate": "measure the core scale of a survey",
    "hindcast": "test the errors of the epochs on your own tracks",
    "associate": "test ejections against neutrino alerts or flares",
    "reproduce": "reproduce the paper from the MOJAVE table",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new flag must not break an old script

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"vlbikin: error: {message} (see '{self.prog} --help')\n")


def build_parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """Return a parser that lists every verb, and knows the flags of the one in ``arguments``."""
    parser = _Parser(prog="vlbikin", description="Ejection epochs of VLBI jet components.")
    parser.add_argument("--version", action="version", version=f"vlbikin {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    called = next((word for word in arguments if word in VERBS), None)
    for name, text in VERBS.items():
        command = choices.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        if name == called:
            from .layout import declare  # it loads the library

            declare(command, name)
            command.set_defaults(verb=name)
    return parser
