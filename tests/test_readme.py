import doctest
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt

import vlbikin as vk
from vlbikin.cli import main
from vlbikin.plot import sets

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.rst").read_text(encoding="utf-8")


def test_the_example_goes_from_the_small_file_to_an_epoch_and_a_figure(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(ROOT / "README.rst"), module_relative=False, encoding="utf-8")
    plt.close("all")
    assert (result.failed, result.attempted > 5) == (0, True)
    assert (tmp_path / "knots.png").is_file()
    for line in Path("docs/examples/knots.csv").read_text().splitlines()[:3]:
        assert f"    {line}\n" in README


def test_it_leads_to_every_page_and_to_no_other():
    pages = {f"docs/{path.name}" for path in (ROOT / "docs").glob("*.rst")}
    pages -= {f"docs/{n}.rst" for n in ("index", "guide", "sg_execution_times")}
    reference = (ROOT / "docs" / "reference.rst").read_text(encoding="utf-8")
    listed = {f"docs/{name}.rst" for name in re.findall(r"^    (\w+)$", reference, re.MULTILINE)}
    assert set(re.findall(r"<(docs/\w+\.rst)>", README)) | listed == pages


def test_the_commands_of_the_first_page_of_the_guide(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs" / "examples", tmp_path / "examples"))
    monkeypatch.setattr(sets, "save_figures", lambda *_: None)  # slow, and tested elsewhere
    page = (ROOT / "docs" / "quickstart.rst").read_text(encoding="utf-8").replace("\\\n", "")
    page = page.replace("review labelled.csv", "identify labelled.csv -o labelled_reviewed.csv")
    for command in re.findall(r"\$ vlbikin (.*)", page):
        assert main(command.split()) == 0, capsys.readouterr().err
    assert all("K2" in Path(f"{name}.tex").read_text() for name in ("speeds", "components"))
    assert vk.EjectionCatalog.read("ejections.vot").table["feature"].tolist() == ["K1", "K2"]
