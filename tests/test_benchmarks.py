"""The benchmarks are too slow to run here, but a name that they import must exist."""

import ast
import importlib
from pathlib import Path

import pytest

BENCHMARKS = sorted((Path(__file__).parent / "benchmarks").glob("*.py"))


@pytest.mark.parametrize("path", BENCHMARKS, ids=lambda path: path.stem)
def test_a_benchmark_imports_what_exists(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("vlbikin"):
            names = [alias.name for alias in node.names]
            importlib.__import__(node.module, fromlist=names)  # this loads submodules too
            module = importlib.import_module(node.module)
            assert [name for name in names if not hasattr(module, name)] == []
