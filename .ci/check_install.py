"""Install the package outside the checkout in three ways, and run the main job with each."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODELS = ROOT / "tests" / "data" / "cases" / "unlabelled"
PAGE = [path.name for path in (ROOT / "vlbikin" / "review" / "static").iterdir()]
CHECK = """
import importlib.resources, sys, vlbikin
assert "site-packages" in vlbikin.__file__
assert importlib.resources.files("vlbikin").joinpath("py.typed").is_file()
assert "Makeev" in vlbikin.__citation__
page = importlib.resources.files("vlbikin.review") / "static"
assert {file.name for file in page.iterdir()} == set(sys.argv[2:]) >= {"index.html"}
assert len(vlbikin.EjectionCatalog.read("ejections.vot")) > 100
assert vlbikin.identify(sys.argv[1]).components.sources == ["TOY-E"]
"""

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)

    def run(*command: object) -> None:
        """Run a command in the scratch folder."""
        subprocess.run(
            [str(part) for part in command], cwd=folder, check=True, stdout=subprocess.DEVNULL
        )

    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / "bin"
    for source in (*sorted((folder / "dist").iterdir()), f"git+{ROOT.as_uri()}"):
        run(scripts / "pip", "install", source)
        flags = "--example --calibrate --errors empirical -o ejections.vot"
        run(scripts / "vlbikin", "catalog", *flags.split())
        run(scripts / "python", "-c", CHECK, MODELS, *PAGE)
        run(scripts / "pip", "uninstall", "--yes", "vlbikin")
        (folder / "ejections.vot").unlink()
        print(f"The main job runs when installed from {source}")
