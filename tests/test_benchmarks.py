"""The benchmarks are too slow to run here, but the names and arguments that they use must exist."""

import ast
import inspect
import pkgutil
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "benchmarks"
BENCHMARKS = sorted(FOLDER.glob("*.py"))
OWN = {"vlbikin", *(path.stem for path in BENCHMARKS)}


def imports(tree):
    """Return the full name of each thing that is imported from vlbikin or from a benchmark."""
    found = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {a.asname or a.name: a.name for a in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {a.asname or a.name: f"{node.module}:{a.name}" for a in node.names}
    return {k: name for k, name in found.items() if name.replace(":", ".").split(".")[0] in OWN}


def check(source):
    """Look up each of the project's names, try each call's arguments, and return the names."""
    tree = ast.parse(source)
    known = {}
    for alias, name in imports(tree).items():
        module, _, item = name.partition(":")
        __import__(module, fromlist=[item] if item else [])  # this loads submodules too
        known[alias] = pkgutil.resolve_name(name)

    def meaning(node):
        if isinstance(node, ast.Attribute) and (owner := meaning(node.value)) is not None:
            return getattr(owner, node.attr)
        return known.get(node.id) if isinstance(node, ast.Name) else None

    for node in ast.walk(tree):
        meaning(node)
        if isinstance(node, ast.Call) and hasattr(called := meaning(node.func), "__module__"):
            plain = [argument for argument in node.args if not isinstance(argument, ast.Starred)]
            keywords = {keyword.arg: None for keyword in node.keywords if keyword.arg}
            inspect.signature(called).bind_partial(*plain, **keywords)
    return list(known)


@pytest.mark.parametrize("path", BENCHMARKS, ids=lambda path: path.stem)
def test_a_benchmark_uses_what_exists(path, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    used = check(path.read_text(encoding="utf-8"))
    assert bool(used) == (path.stem != "baseline")  # which must share no code with vlbikin


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("from vlbikin.io import gone", AttributeError),
        ("vk.association.gone(1)", AttributeError),
        ("vk.calibrate_core(None, gone=1)", TypeError),
        ("vk.calibrate_core(None, 0.99)", TypeError),
    ],
)
def test_the_check_notices_what_is_gone(line, error):
    with pytest.raises(error):
        check(f"import vlbikin as vk\n{line}")
