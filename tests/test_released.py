"""A program written against a release keeps working: its names, arguments and flags remain."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
from command_flags import flags_of

#: Each release adds a file. None is ever changed.
RELEASES = sorted((Path(__file__).parent / "data").glob("interface*.json"))


def released(part):
    return [item for path in RELEASES for item in json.loads(path.read_text())[part].items()]


def resolve(name):
    module, _, path = name.partition(":")
    item = importlib.import_module(module)
    for part in path.split("."):
        item = getattr(item, part)
    return item


def test_names_and_arguments_remain():
    assert len(released("objects")) > 200
    for name, arguments in released("objects"):
        item = resolve(name)
        if arguments is None:
            continue
        now = inspect.signature(item).parameters
        takes_any = any(p.kind is p.VAR_KEYWORD for p in now.values())
        old = [argument.partition("=")[0] for argument in arguments]
        positional = old[: old.index("*")] if "*" in old else old
        assert list(now)[: len(positional)] == positional, name
        for argument in arguments:
            key, has_default, default = argument.partition("=")
            if key in now and has_default:
                # None may replace a default, to tell whether the argument was given.
                assert repr(now[key].default) in (default, "None"), (name, key)
            else:
                assert key in now or key == "*" or takes_any, (name, key)
        for key, parameter in now.items():
            is_needed = parameter.default is parameter.empty and "*" not in str(parameter)
            assert key in old or not is_needed, (name, key)


@pytest.mark.parametrize(("verb", "flags"), released("flags"))
def test_flags_remain(verb, flags):
    assert set(flags) <= flags_of(verb)
