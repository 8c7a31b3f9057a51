"""The flags that a verb has."""

import argparse

from vlbikin.cli.parser import build_parser


def flags_of(verb):
    actions = build_parser([verb])._actions
    (verbs,) = (action for action in actions if isinstance(action, argparse._SubParsersAction))
    return {name for action in verbs.choices[verb]._actions for name in action.option_strings}
