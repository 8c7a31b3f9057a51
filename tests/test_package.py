import ast
import importlib
import inspect
import io
import pickle
import subprocess
import sys
from pathlib import Path

import astropy.units as u
import pytest
from helpers import CORE, assert_same_table, catalog_of

import vlbikin as vk
from vlbikin._utils import progress

ROOT = Path(vk.__file__).parent
#: Imports may only point to a later room.
ROOMS = [
    "__main__", "cli", "review", "plot", "datasets", "association", "legacy", "physical",
    "kinematics", "identification", "catalog", "calibration", "io", "component", "ejection",
    "error_models", "results", "empirical", "trajectory", "core_model", "_utils", "_version",
    "exceptions", "_numerics",
]  # fmt: skip
PUBLIC = ["", ".io", ".calibration", ".legacy", ".association", ".datasets", ".plot", ".cli"]


def test_import_loads_no_heavy_library():
    code = "import sys, vlbikin; print({'matplotlib', 'sklearn', 'astroquery'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_imports_point_down_except_in_plot_and_write_methods():
    for path in set(ROOT.rglob("*.py")) - {ROOT / "__init__.py"}:
        parts = path.relative_to(ROOT).with_suffix("").parts
        tree = ast.parse(path.read_text(encoding="utf-8"))
        functions = [n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)]
        methods = [n for n in functions if n.name in ("plot", "write")]
        for node in set(ast.walk(tree)).difference(*map(ast.walk, methods)):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for room in (
                    [node.module.split(".")[0]] if node.module else [n.name for n in node.names]
                ):
                    assert ROOMS.index(room) > ROOMS.index(parts[0]), f"{path.name} imports {room}"
        if parts[0] == "_numerics":
            assert "import astropy" not in ast.unparse(tree).replace("from ", "import ")


@pytest.mark.parametrize("name", PUBLIC)
def test_public_objects_are_documented(name):
    module = importlib.import_module("vlbikin" + name)
    for item in (getattr(module, n) for n in module.__all__ if n != "__version__"):
        assert inspect.getdoc(item), item
        for member in vars(item) if inspect.isclass(item) else ():
            if not member.startswith("_"):
                assert inspect.getdoc(getattr(item, member)), (item, member)


@pytest.mark.filterwarnings("ignore:.*no significant motion")
def test_objects_print_and_pickle(survey, catalog):
    knot = survey.components[catalog.table["source"][0], catalog.table["feature"][0]]
    curve = vk.datasets.simulate_light_curve(2000, 2020)
    curves = dict.fromkeys(catalog.sources, curve)
    earlier = vk.legacy.MojaveEstimator()
    objects = [
        CORE,
        CORE.to_fixed_radius(),
        knot,
        knot.trajectory,
        knot.ejection(CORE),
        survey,
        survey.components,
        catalog,
        curve,
        earlier,
        earlier.estimate(knot),
        vk.calibrate_core(survey.components, resamples=50),
        vk.calibrate_bending(survey.components, resamples=10),
        vk.legacy.compare_epochs(catalog, earlier.table(survey.components)),
        vk.association.ejection_rate(catalog),
        vk.association.stack_light_curves(catalog, curves, shifts=19),
        vk.association.coincidence_test(
            catalog,
            {s: [2007.0] for s in catalog.sources[:5]},
            window=0.1 * u.yr,
            coverage=[2000, 2020],
        ),
        vk.FeatureError("no motion", "at all"),
    ]
    for item in objects:
        assert type(item).__name__ in repr(item)
        assert len(repr(item)) < 200
        assert repr(pickle.loads(pickle.dumps(item))) == repr(item)
    assert (
        catalog_of(pickle.loads(pickle.dumps(survey.components)), draws=1000).n_eff == catalog.n_eff
    )


def test_masked_columns_pickle_with_their_description(catalog):
    table = vk.physical_quantities(catalog)
    copy = pickle.loads(pickle.dumps(table))
    assert_same_table(copy, table)
    assert copy["distance"].info.description == table["distance"].info.description


@pytest.mark.parametrize("kind", ["terminal", "notebook", "pipe"])
def test_progress_shows_only_where_someone_watches(kind, survey, monkeypatch):
    module = "ipykernel.iostream" if kind == "notebook" else __name__
    stream = type(
        "Stream", (io.StringIO,), {"__module__": module, "isatty": lambda _: kind == "terminal"}
    )()
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_DELAY", 0)
    catalog_of(survey.components, draws=100, progress=False)
    assert stream.getvalue() == ""
    catalog_of(survey.components, draws=100)
    assert ("Tracing features [" in stream.getvalue()) == (kind != "pipe")
