"""Messages name options through `option`, which spells them for Python or for the command."""

import ast
import dataclasses
import importlib
import inspect
import re
import shlex
from pathlib import Path

import pytest
from command_flags import actions_of

import vlbikin as vk
from vlbikin._utils.spelling import option, spelled
from vlbikin.cli import main
from vlbikin.cli.parser import VERBS
from vlbikin.cli.spelling import as_flag
from vlbikin.io.columns.options import ReadOptions
from vlbikin.review.server import Server
from vlbikin.review.state import Review
from vlbikin.trajectory.fitting import FitOptions

ROOT = Path(vk.__file__).parent
READING = {field.name for field in dataclasses.fields(ReadOptions)}


@pytest.fixture(scope="module")
def library():
    """The syntax tree of each module outside the command."""
    paths = (path for path in ROOT.rglob("*.py") if path.relative_to(ROOT).parts[0] != "cli")
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def calls(tree):
    found = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return [call for call in found if ast.unparse(call.func).split(".")[-1] == "option"]


def value_of(node):
    try:
        return ast.literal_eval(node)
    except ValueError:
        return ...


@pytest.fixture(scope="module")
def named(library):
    """Each option that a message names: its name and value, ``via``, and if a table was asked."""
    found = [(name, ..., "", True) for name in READING]  # some messages name whichever was given
    found += [(name, ..., "", False) for name in ("beam", "noise")]
    for call in (call for tree in library.values() for call in calls(tree)):
        values = dict.fromkeys(map(value_of, call.args), ...)
        values |= {keyword.arg: value_of(keyword.value) for keyword in call.keywords}
        via, of_table = values.pop("via", ""), isinstance(call.func, ast.Attribute)
        found += [(n, value, via, of_table) for n, value in values.items() if isinstance(n, str)]
    assert len(found) > 100
    return found


def test_no_library_module_spells_a_flag(library):
    for path, tree in library.items():
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant | ast.JoinedStr):
                text = ast.unparse(node).replace("'--ee'", "")  # a table of signs in Difmap's files
                assert not re.search(r"(?<![\w-])--[a-z{]", text), f"{path}:{node.lineno}"


def test_no_option_is_spelled_on_import(library):
    for path, tree in library.items():
        functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        assert set(calls(tree)) == {call for node in functions for call in calls(node)}, path


def test_every_named_option_exists_in_python(named):
    takes = {}  # by the name of a function, class or method: its parameters
    rooms = [
        importlib.import_module(f"vlbikin{room}") for room in ("", ".association", ".calibration")
    ]
    public = [getattr(room, name) for room in rooms for name in room.__all__]
    for item in filter(callable, [*public, Review, Server]):
        for function in (item, *dict(inspect.getmembers(item, inspect.isfunction)).values()):
            if not (inspect.isclass(function) and issubclass(function, Exception)):
                takes.setdefault(function.__name__, set()).update(
                    inspect.signature(function).parameters
                )
    takes["with_options"] |= {field.name for field in dataclasses.fields(FitOptions)}
    for name, value, via, of_table in named:
        if via:
            function, inside = re.search(
                r"(\w+)\((.*)\)", option(**{name: value}, via=via)
            ).groups()
            assert set(re.findall(r"(\w+)=", inside)) <= takes[function], via
        else:
            assert name in (READING if of_table else READING.union(*takes.values()))


def test_every_named_option_exists_in_the_command(named):
    actions = [action for verb in VERBS for action in actions_of(verb)]
    for name, value, _, of_table in named:
        for table in ("", "sources") if of_table else ("",):
            flag, *words = shlex.split(as_flag(name, value, table))
            fitting = [action for action in actions if flag in action.option_strings]
            assert fitting, flag
            if value is not ...:
                assert any(
                    len(words) == (1 if action.nargs is None else action.nargs)
                    and set(words) <= set(action.choices or words)
                    for action in fitting
                ), (flag, words)


@pytest.mark.parametrize(
    ("values", "in_python", "on_the_command"),
    [
        ({"epoch_format": ...}, "epoch_format=", "--fits-epoch-format"),
        ({"columns": {"pa": None}}, "columns={'pa': None}", "--fits-column pa="),
        ({"exclude": {"--x": "{}"}}, "exclude={'--x': '{}'}", "--fits-exclude='--x={}'"),
        ({"origin": "map", "core": "a b"}, "origin='map', core='a b'", "--origin map --core 'a b'"),
        ({"core": False}, "core=False", "--no-core"),
        ({"span": [2008, 2018]}, "span=[2008, 2018]", "--years 2008 2018"),
        ({"well_dated": True, "via": "select({})"}, "select(well_dated=True)", "--well-dated"),
    ],
)
def test_the_two_spellings(values, in_python, on_the_command):
    with spelled(as_flag=as_flag, table="fits" if set(values) <= READING else ""):
        assert option(**values) == on_the_command
    assert option(**values) == in_python


KNOT = "knot,mjd,x (mas),y (mas)\n" + "".join(f"B,{55000 + 200 * n},{1 + n},0\n" for n in range(6))


def test_users_own_text_is_never_rewritten(tmp_path, capsys):
    (knots := tmp_path / "knots.csv").write_text(KNOT)
    (sources := tmp_path / "a --sheet b.csv").write_text("--column,x= (--unit),z\nA,B,0.5")
    assert main(["kinematics", str(knots), "--sources", str(sources)]) == 1
    assert capsys.readouterr().err.endswith(
        "a --sheet b.csv: no column for 'source'; the columns are '--column', 'x= (--unit)', 'z'. "
        "Name it with --sources-column ROLE=NAME\n"
    )


def test_the_formats_name_the_options_of_their_own_file(tmp_path, capsys):
    (knots := tmp_path / "knots.csv").write_text(KNOT)
    (sources := tmp_path / "sources.csv").write_text("name,z\nunnamed,0.5\nÄ,1", encoding="cp1252")
    assert main(["kinematics", str(knots), "--sources", str(sources)]) == 0
    assert "set --sources-encoding\n" in capsys.readouterr().err
    with pytest.warns(vk.VlbikinWarning, match=r"set vlbikin.io.TableFile\(path, encoding=\)$"):
        vk.kinematics(vk.read_components(knots), sources=sources)


def test_stored_notes_are_the_plain_text_that_was_shown(tmp_path, capsys):
    (knots := tmp_path / "knots.csv").write_text(KNOT.replace(" (mas)", ""))
    assert main(["catalog", str(knots), "--draws", "64", "-o", str(tmp_path / "out.ecsv")]) == 0
    (note,) = vk.EjectionCatalog.read(tmp_path / "out.ecsv").meta["reading"]["notes"]
    assert note.endswith("or with --unit")
    assert note in capsys.readouterr().err
