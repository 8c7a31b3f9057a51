"""What a catalogue says of knots that `identify` labelled."""

import numpy as np
import pytest
from astropy.table import Table
from helpers import catalog_of, straight_knot

import vlbikin as vk
from vlbikin.cli import main
from vlbikin.component.internal import replaced

#: The first has no epoch, so that the others' values must move up a row.
TRACKS = {"A": (-0.1, 0.1, True), "B": (0.3, 0.9, False), "C": (0.4, 0.5, True)}


@pytest.fixture
def labelled(tmp_path):
    t, zigzag = np.arange(2010.0, 2016), 0.01 * (-1) ** np.arange(6)
    rows = [
        (name, year, x, 1 + speed * (year - 2010) + x, 0.99, probability, reviewed)
        for name, (speed, probability, reviewed) in TRACKS.items()
        for year, x in zip(t, zigzag, strict=True)
    ]
    names = "feature,epoch,x (mas),y (mas),link_probability,track_probability,reviewed"
    Table(rows=rows, names=names.split(",")).write(tmp_path / "knots.csv")
    return tmp_path / "knots.csv"


def test_it_carries_and_selects_on_the_track_probability(labelled):
    catalog = catalog_of(vk.read_components(labelled))
    rows = catalog.table["feature", "track_probability", "reviewed"].iterrows()
    assert list(rows) == [("B", 0.9, False), ("C", 0.5, True)]
    assert "model-labelled; 1 of 2 tracks here were reviewed" in catalog.summary()
    assert "track_probability >= 0.8: 1" in catalog.summary()
    sure = catalog.select(min_track_probability=0.9)
    assert sure.table["feature"].tolist() == ["B"]
    assert "0 of 1 tracks here were reviewed" in sure.summary()


def test_a_probability_survives_beside_knots_without_one():
    knots = [replaced(straight_knot(), track_probability=0.7), straight_knot(feature=2)]
    assert catalog_of(knots).table["track_probability"].tolist() == [0.7, None]


def test_other_catalogues_have_no_such_columns():
    catalog = catalog_of([straight_knot()])
    assert not {"track_probability", "reviewed"} & set(catalog.table.colnames)
    with pytest.raises(vk.InputError, match="labels of 'identify'"):
        catalog.select(min_track_probability=0.8)


def test_a_papers_table_tells_of_the_labels_and_the_flags(labelled, tmp_path):
    catalog = catalog_of(vk.read_components(labelled), errors="empirical", pool=False)
    catalog.table["flags"] = ["long travel", "none"]
    catalog.write(tmp_path / "a.tex")
    printed = (tmp_path / "a.tex").read_text().partition(r"\begingroup")[2]
    for text in (
        "model-labelled; 1 of 2 tracks here were reviewed",
        "$0.90$",
        "Long travel: the epoch",
    ):
        assert text in printed
    assert "paper_notes" not in catalog.meta


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ("", "BC"),
        ("--min-track-probability 0.8", "B"),
        ("--min-probability 1", ""),
        ("--min-core-pvalue 1 --errors empirical", ""),
        ("--min-core-pvalue 0.05 --errors empirical", "BC"),
    ],
)
def test_the_command_prints_and_cuts(labelled, flags, printed, capsys):
    assert main(["catalog", str(labelled), *flags.split()]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "t_ej =" in line]
    assert "".join(line.partition(":")[0][-1] for line in lines) == printed
    for name, line in zip(printed, lines, strict=True):
        assert f"track_probability = {TRACKS[name][1]:.2f}" in line
        assert ("core_pvalue = 0." in line) == ("empirical" in flags)


def test_a_cut_beyond_one_is_refused_before_any_work(capsys):
    with pytest.raises(SystemExit):
        main(["catalog", "absent.csv", "--min-core-pvalue", "5"])
    assert "not a number from 0 to 1" in capsys.readouterr().err


@pytest.mark.parametrize("extension", ["vot", "csv", "mrt"])
def test_stored_trajectories_keep_their_track_probabilities(labelled, tmp_path, extension):
    components = vk.read_components(labelled).drop(feature="A")
    catalog_of(components).write(tmp_path / f"catalog.{extension}")
    vk.io.write_trajectories(components, tmp_path / f"fits.{extension}")
    for name in ("catalog", "fits"):
        again = catalog_of(vk.read_components(tmp_path / f"{name}.{extension}"))
        rows = again.table["feature", "track_probability", "reviewed"].iterrows()
        assert list(rows) == [("B", 0.9, False), ("C", 0.5, True)]
        assert "model-labelled; 1 of 2 tracks here were reviewed" in again.summary()


def test_a_table_of_fits_refuses_a_track_probability_in_per_cent(labelled):
    table = vk.io.trajectory_table(vk.read_components(labelled))
    assert table.meta == {"model_labelled": True}
    table["track_probability"] *= 100
    with pytest.raises(vk.InputError, match="no probability from 0 to 1"):
        vk.read_components(table)


def test_an_empirical_catalogue_read_as_fits_warns_that_its_epochs_change(labelled, tmp_path):
    components = vk.read_components(labelled)
    catalog_of(components, errors="empirical", pool=False).write(tmp_path / "a.csv")
    with pytest.warns(vk.VlbikinWarning, match="new epochs can differ from its own"):
        vk.read_components(tmp_path / "a.csv")


def test_a_persons_tracks_do_not_count_as_model_labelled():
    marks = [(1, False), (1, False), (1, True), (0.7, False)]
    knots = [
        replaced(straight_knot(feature=n), track_probability=probability, reviewed=reviewed)
        for n, (probability, reviewed) in enumerate(marks, 1)
    ]
    assert "1 of 4 features are model-labelled; 1 of 4 tracks" in catalog_of(knots).summary()
