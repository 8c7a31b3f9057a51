"""The flags that a verb has."""

import argparse

from vlbikin.cli.parser import build_parser


def actions_of(verb):
    actions = build_parser([verb])._actions
    (verbs,) = (action for action in actions if isinstance(action, argparse._SubParsersAction))
    return verbs.choices[verb]._actions


def flags_of(verb):
    return {name for action in actions_of(verb) for name in action.option_strings}
