"""The reading flags, of the main input and of other files, and the verb ``inspect``."""

import json
from pathlib import Path

import astropy.units as u
import pytest
from helpers import catalog_of, data_file

import vlbikin as vk
from vlbikin.cli import main, reading
from vlbikin.cli.layout import refuse_idle_flags
from vlbikin.cli.parser import build_parser
from vlbikin.io.formats import text

CASES = Path(__file__).parents[1] / "data" / "cases"


def parse(*words):
    options = build_parser(["catalog"]).parse_args(["catalog", *map(str, words)])
    refuse_idle_flags(options)
    return options


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


#: For each flag: a value, and the option that it must become.
FLAGS = {
    "column": ("x=east", {"columns": {"x": "east"}}),
    "unit": ("r=uas", {"units": {"r": "uas"}}),
    "source": ("3C 279", {"source": "3C 279"}),
    "epoch-format": ("dmy", {"epoch_format": "dmy"}),
    "date": ("2015-06-22", {"date": "2015-06-22"}),
    "frequency": ("43", {"frequency": "43"}),
    "exclude": ("9=D", {"exclude": {"9": ["D"]}}),
    "encoding": ("cp1251", {"encoding": "cp1251"}),
    "readme": ("ReadMe", {"readme": "ReadMe"}),
    "sheet": ("2", {"sheet": "2"}),
}


@pytest.mark.parametrize("flag", reading.TABLE_FLAGS)
def test_each_flag_reaches_its_own_file_alone(flag):
    value, expected = FLAGS[flag]
    for prefix in ("", "fits-"):
        options = parse("a.csv", "--fits", "b.csv", f"--{prefix}{flag}", value)
        files = reading.input_file(options), reading.table_file(options, "fits")
        given = [file._options.given() for file in files]
        assert given == ([{}, expected] if prefix else [expected, {}])
    with pytest.raises(vk.InputError, match=f"--example reads no file, so --{flag} would"):
        reading.read_input(parse("--example", f"--{flag}", value))
    with pytest.raises(vk.InputError, match=f"--fits-{flag} needs --fits"):
        reading.read_input(parse("a.csv", f"--fits-{flag}", value))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--origin", "map"], {"origin": "map"}),
        (["--core", "C"], {"core": "C"}),
        (["--no-core"], {"core": False}),
        (["--duplicates", "reject"], {"duplicates": "reject"}),
    ],
)
def test_flags_for_positions(words, expected):
    assert reading.input_file(parse("a.csv", *words))._options.given() == expected
    with pytest.raises(vk.InputError, match=words[0]):
        reading.read_input(parse("--example", *words))


@pytest.mark.parametrize(
    ("words", "name", "value"),
    [
        (["--model", "linear"], "model", "linear"),
        (["--min-epochs", "4"], "min_epochs", 4),
        (["--accel-min-epochs", "8"], "accel_min_epochs", 8),
        (["--accel-sigma", "2"], "accel_sigma", 2),
        (["--scale-errors"], "scale_errors", True),
        (["--include-non-robust"], "robust_only", False),
    ],
)
def test_flags_for_fitting(words, name, value):
    for given in ([], words):
        options = reading.read_input(parse(CASES / "wide.csv", *given)).options
        assert (getattr(options, name) == value) == bool(given)


def test_select(write):
    path = write(
        "source,knot,mjd,x (mas),y (mas)\n3C 279,A,55000,1,1\nB,A,55000,1,1\nC,A,55000,1,1"
    )
    chosen = reading.read_input(parse(path, "--select", "3c279", "--select", "C"))
    assert chosen.sources == chosen.meta["selected_sources"] == ["3C 279", "C"]
    with pytest.raises(vk.InputError, match="no source named 'D'; there are 3C 279, B, C"):
        reading.read_input(parse(path, "--select", "D"))


def test_advice_for_another_file_works(write, capsys):
    sources = write("Zielobjekt,z\n3C 279,0.536")
    words = ["kinematics", str(CASES / "block_source.csv"), "--sources", str(sources)]
    assert main(words) == 1
    assert "with --sources-column ROLE=NAME" in capsys.readouterr().err
    assert main([*words, "--sources-column", "source=Zielobjekt"]) == 0

    components = vk.read_components(CASES / "block_source.csv")
    with pytest.raises(vk.InputError, match=r"TableFile\(path, columns={'ROLE': 'NAME'}\)"):
        vk.kinematics(components, sources=sources)
    file = vk.io.TableFile(sources, columns={"source": "Zielobjekt"})
    assert vk.kinematics(components, sources=file)["redshift"][0] == 0.536
    assert file.reading.roles == {"source": "Zielobjekt", "redshift": "z"}
    with pytest.raises(vk.InputError, match=r"frequency= does not apply"):
        vk.io.read_sources(file, frequency=15)


def test_options_change_the_reading(write):
    text = "knot,UT,a,b,q\nЖ,1000,1,0,A\nЖ,11000,9,0,D\nЖ,21000,2,0,A"
    words = "--column epoch=2 --column x=a --column y=b --unit uas --exclude q=D --source S"
    words += " --epoch-format hhmmss --date 2015-06-22 --encoding cp1251 --frequency 43"
    components = reading.read_input(
        parse(write(text, encoding="cp1251"), *words.split(), "--column", "frequency=")
    )
    knot = components["S", "Ж"]
    assert u.allclose(knot.x, [1, 2] * u.uas)
    assert knot.epochs[1].isot.startswith("2015-06-22T02:11:07")  # in TT
    assert components.meta["frequency_ghz"] == 43
    with pytest.raises(vk.InputError, match="no cell is 'E'"):
        vk.read_components(write("knot,mjd,x,y,q\nA,55000,1,1,D"), exclude={"q": "E"})


def test_inspect_reports_roles_core_and_what_is_left_out(write, capsys):
    text = "comp,mjd,r (uas),PA,use,who\nC0,55000,0,0,Y,me\nB,55000,500,9,Y,me\nB,55100,9,9,N,me"
    assert main(["inspect", str(write(text))]) == 0
    out, err = capsys.readouterr()
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "r (uas) r uas its name; unit stated in the file" in lines
    assert "PA pa deg its name; unit assumed" in lines
    assert "Core: feature 'C0', since it stays at the origin" in lines
    assert "Columns not used: who" in lines
    assert "Left out: 1 row(s), column 'use' says no (line 4)" in lines
    assert "out to 0.5 mas" in out
    assert "Note: no unit is stated" in out
    assert not err


def test_inspect_shows_how_far_a_refused_file_got(write, capsys):
    assert main(["inspect", str(write("knot,when,x (mas),y (mas)\nA,55000,1,1"))]) == 1
    out, err = capsys.readouterr()
    assert "Columns not used: when" in out
    assert "no column for 'epoch'" in err


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("name,z\n3C 279,0.536", "sources"),
        ("mjd,flux (Jy)\n55000,1\n55001,2", "light curve"),
        ("source,minor (mas)\nA,0.1", "core sizes"),
        ("knot,t_ej\nA,2010.1", "published epochs"),
        ("epoch,x1 (mas),y1 (mas),x2 (mas),y2 (mas)\n2010,1,1,2,2", "positions"),
    ],
)
def test_inspect_tells_the_kind(write, capsys, text, kind):
    assert main(["inspect", str(write(text))]) == 0
    assert f"read as {kind}" in capsys.readouterr().out


def test_inspect_refuses_as_the_other_verbs_do(capsys):
    path = str(CASES.parent / "positions" / "knots_rival_columns.csv")
    assert main(["inspect", path]) == 1
    refusal = capsys.readouterr().err
    assert main(["kinematics", path]) == 1
    assert capsys.readouterr().err == refusal
    assert "could both be 'r'" in refusal


def test_inspect_parses_a_file_once(write, monkeypatch):
    calls, parse = [], text.read
    monkeypatch.setattr(text, "read", lambda *given: calls.append(given) or parse(*given))
    assert main(["inspect", str(write("knot,mjd,x,y\nA,55000,1,1"))]) == 0
    assert len(calls) == 1


def test_inspect_can_be_told_the_kind(write, capsys):
    assert main(["inspect", str(write("mjd,flux (Jy)\n55000,1")), "--kind", "events"]) == 0
    assert "Columns not used: flux (Jy)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("mojave_velocities.csv", "fits"),
        ("difmap_3C111.mfit", "models"),
        ("difmap_3C111_86GHz.modelfits", "models"),
    ],
)
def test_inspect_real_files(capsys, name, kind):
    assert main(["inspect", str(data_file(name))]) == 0
    assert f"read as {kind}" in capsys.readouterr().out


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_catalogues_store_the_reading(tmp_path, extension):
    components = vk.read_components(CASES / "use_in_fit.csv").drop(epoch=2015.5)
    record = components.meta["reading"]
    assert json.loads(json.dumps(record)) == record
    assert str(components.reading).splitlines()[-1].startswith("Edit: ")
    catalog_of(components, draws=64).write(tmp_path / f"out.{extension}")
    assert vk.EjectionCatalog.read(tmp_path / f"out.{extension}").meta["reading"] == record
