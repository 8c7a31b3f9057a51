"""Errors by a recipe, the beam and the noise, and the resolution limit."""

import re
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import QTable, Table
from astropy.time import Time
from helpers import data_file, knot
from matplotlib.figure import Figure
from matplotlib.text import Text

import vlbikin as vk
from vlbikin.component.internal import epoch_axes, record_of, replaced, shown_errors
from vlbikin.exceptions import InputError, VlbikinWarning

T = np.arange(2010.0, 2016.0)
BEAM = (1.2 * u.mas, 0.5 * u.mas, 0 * u.deg)
WIGGLE = np.array([1, -1, 1, -1, 1, -1.0])


def jet(flux=0.1, size=0.4, ghz=43.0, **options):
    shape = {"flux": np.broadcast_to(flux, 6) * u.Jy, "size": np.broadcast_to(size, 6) * u.mas}
    member = knot(T, T - 2009 + 0.1 * WIGGLE, 2 * (T - 2009) - 0.2 * WIGGLE, **shape, **options)
    return vk.ComponentCollection([member], meta={"frequency_ghz": ghz})


def quietly(components, *arguments, **options):
    """Apply a recipe whose chi-square is beside the point, and return the first feature."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*does not suit")
        return next(iter(components.with_errors(*arguments, **options)))


def errors(member, row=0):
    return [getattr(member, f"{name}_err")[row].value for name in ("x", "y", "flux", "size")]


@pytest.mark.parametrize(
    ("beam", "x", "y"),
    [
        (BEAM, 0.1, 0.24),
        ((1.2 * u.mas, 500 * u.uas, 90 * u.deg), 0.24, 0.1),
        ([1.2, 0.5] * u.mas, 0.154919, 0.154919),
    ],
)
def test_the_beam_recipe_follows_the_beam_along_each_axis(beam, x, y):
    assert errors(quietly(jet(), "beam", beam=beam)) == pytest.approx([x, y, 0.01, 0.154919], 1e-5)
    assert quietly(jet(), "beam", beam=beam, share=0.1).x_err[0].value == pytest.approx(x / 2, 1e-5)


def test_the_snr_recipe_by_hand():
    # A size of 0.75 beams dilutes the peak to 64 mJy/beam: SNR 64, and sqrt(65) mJy its error.
    member = quietly(jet(size=0.75), "snr", beam=1 * u.mas, noise=1 * u.mJy / u.beam)
    assert errors(member) == pytest.approx([0.047240, 0.047240, 0.0149563, 0.094480], 1e-4)


def test_the_brightness_recipe_by_hand():
    member = quietly(jet(flux=1.2, size=0.3), "brightness")  # 1e10 K
    expected = [np.hypot(0.013, 0.005), np.hypot(0.026, 0.005), 0.009, 0.0205548]
    assert errors(member) == pytest.approx(expected, 1e-5)
    with pytest.warns(VlbikinWarning, match="43 GHz; these data are at 15 GHz"):
        quietly(jet(ghz=15.0), "brightness")


def test_a_collapsed_size_gets_no_tiny_error():
    size = [1e-7, 0.2, 0.3, 0.3, 0.4, 0.9]
    with pytest.warns(VlbikinWarning, match="1 position.* median position error"):
        member = quietly(jet(size=size), "brightness")
    assert member.x_err[0] == member.x_err[2]
    assert np.isnan(errors(member)[2:]).all()
    assert member.size[0] == 0
    limited = quietly(jet(size=size), "snr", beam=1 * u.mas, noise=1 * u.mJy)
    assert limited.x_err[0].value == pytest.approx(0.09418 * 101**0.5 / 200, 0.02)
    assert np.isnan(limited.size_err[0])


@pytest.mark.parametrize("radial", [False, True])
def test_chi_square_is_that_of_the_true_noise(radial):
    rng, members = np.random.default_rng(0), []
    for number in range(300):
        t = 2000.0 + np.arange(4 if number % 2 else 9)
        x, y = t - 1990 + rng.normal(0, 0.1, (2, len(t)))
        where = {"separation": x * u.mas} if radial else {"x": x * u.mas, "y": y * u.mas}
        members.append(vk.Component(source="S", feature=number, epochs=t, **where))
    components = vk.ComponentCollection(members)
    right = components.with_errors("beam", beam=0.5 * u.mas)
    squares = [
        np.polyfit(m.epochs.jyear - 2000, axis.value, 1, full=True)[1][0] / 0.01
        for m in members
        for axis in ([m.separation] if radial else [m.x, m.y])
    ]
    chi2 = np.mean(squares) / 4.5
    assert right.meta["error_recipe_chi2"] == pytest.approx(chi2, 1e-6)
    assert chi2 == pytest.approx(1, abs=0.1)
    assert f"reduced chi-square is {chi2:.3g} over 300" in vk.kinematics(right).meta["edits"][-1]
    for width in (0.3, 0.8):
        with pytest.warns(VlbikinWarning, match="does not suit"):
            components.with_errors("beam", beam=width * u.mas)
    shown = [m.separation_err[0].value ** 2 for m in components.with_errors("scatter")]
    assert np.mean(shown) == pytest.approx(0.01, 0.12)


def test_chi_square_counts_an_acceleration_among_the_parameters():
    t, noise = np.arange(12.0), 0.1 * (-1) ** np.arange(12)
    tracks = {1: (t + 1 + 0.6 * noise, t + 1 + noise), 2: (t + 1 + noise, t**2 + 1 + noise)}
    members = [knot(2000 + t, x, y, feature=str(n)) for n, (x, y) in tracks.items()]
    both = vk.ComponentCollection(members).with_errors("beam", beam=0.5 * u.mas)
    squares = sum(np.polyfit(t, v, n, full=True)[1][0] for n, xy in tracks.items() for v in xy)
    assert both.meta["error_recipe_chi2"] == pytest.approx(squares / 0.01 / (48 - 4 - 6), 1e-4)


def test_chance_excuses_the_chi_square_of_one_short_track():
    assert jet().with_errors("beam", beam=(2 * u.mas, 1 * u.mas, 0 * u.deg)).meta[
        "error_recipe_chi2"
    ] == pytest.approx(0.3429, 1e-3)


def test_chi_square_leaves_out_what_is_not_robust():
    wild = knot(T, 5 * WIGGLE, T - 2000, feature="2", robust=False)
    both = vk.ComponentCollection([*jet(), wild]).with_errors("beam", beam=BEAM)
    assert "over 1 track" in both.meta["edits"][-1]


def test_scatter_changes_no_fit_and_no_epoch(tmp_path):
    plain = vk.datasets.example_survey().components["SIM-001"]
    shown = plain.with_errors("scatter")
    shown.write(tmp_path / "a.csv")
    assert "x_scatter (mas)" in Table.read(tmp_path / "a.csv").colnames
    before = vk.kinematics(plain)
    for components in (shown, vk.read_components(tmp_path / "a.csv")):
        after = vk.kinematics(components)
        for name in ("speed", "speed_err", "p_ej", "t_ej_lo"):
            np.testing.assert_allclose(*(vk._utils.units.filled(t[name]) for t in (before, after)))
        assert "recipe 'scatter'" in after.meta["edits"][-1]


@pytest.mark.parametrize(("model", "degree"), [("linear", 1), ("accelerated", 2)])
def test_scatter_is_that_about_the_current_track(model, degree):
    (member,) = jet().with_errors("scatter").drop(before=2010.5).with_options(model=model)
    for axis, error in ((member.x, member.x_err), (member.y, member.y_err)):
        squares = np.polyfit(T[1:] - 2010, axis.value, degree, full=True)[1][0]
        np.testing.assert_allclose(error.value, np.sqrt(squares / (4 - degree)))


def test_given_errors_stay_unless_asked():
    given = {"x_err": 0.3 * u.mas, "y_err": 0.3 * u.mas, "flux_err": [5, *[np.nan] * 5] * u.mJy}
    for recipe in ("scatter", "beam"):
        with pytest.warns(VlbikinWarning, match="1 feature.* keep the position errors"):
            (kept,) = jet(**given).with_errors(recipe, beam=BEAM)
        assert kept.x_err[0] == 0.3 * u.mas
    assert kept.flux_err[:2].value == pytest.approx([0.005, 0.01])
    assert errors(quietly(jet(**given), "beam", beam=BEAM, replace=True))[:3] == pytest.approx(
        [0.1, 0.24, 0.01]
    )
    assert quietly(jet(**given), "scatter", replace=True).x_err[0] < 0.2 * u.mas


def test_stated_polar_errors_go_when_they_are_replaced():
    table = Table({"knot": ["K"] * 6, "year": T, "r (mas)": T - 2009, "pa (deg)": [0.0] * 6})
    table["r_err (mas)"], table["pa_err (deg)"] = 0.01, 1.0
    member = quietly(vk.read_components(table), "beam", beam=BEAM, replace=True)
    assert member.separation_err.value == pytest.approx([0.24] * 6)


@pytest.mark.parametrize(
    ("recipe", "options", "message"),
    [
        ("beam", {}, "needs the beam.*beam=.*log="),
        ("snr", {"beam": BEAM}, "needs the noise.*noise="),
        ("snr", {"beam": BEAM, "noise": 1 * u.mJy}, "needs the flux"),
        ("brightness", {}, "needs the flux"),
        ("Beam", {}, "must be one of"),
        ("scatter", {"share": 0.1}, "goes with the recipe 'beam'"),
        ("beam", {"beam": [0.5, 1.2] * u.mas}, "major axis first"),
        ("beam", {"beam": [1.2, 0.5, 10] * u.mas}, "give it in degrees"),
        ("beam", {"beam": 0 * u.mas}, "must be positive"),
        ("beam", {"log": "log.csv"}, "read_observing_log"),
    ],
)
def test_a_recipe_that_lacks_its_input_stops(recipe, options, message):
    with pytest.raises(InputError, match=message):
        vk.ComponentCollection([knot(T, T - 2009, T - 2009)]).with_errors(recipe, **options)


@pytest.mark.parametrize("options", [{"beam": 1.0}, {"beam": 1 * u.Jy}, {"noise": 1 * u.mas}])
def test_a_beam_needs_the_right_unit(options):
    with pytest.raises((u.UnitsError, u.UnitTypeError)):
        jet().with_beam(**options)


def test_a_size_below_the_resolution_limit_is_that_limit(tmp_path):
    size, ratio = [0.0, 0.01, 0.2, 0.2, 0.2, 0.01], [1, 1, 1, 0.05, 1, 1]
    flux = [0.1, 0.1, 0.1, 0.1, 0.1, 0.0005]
    seen = jet(flux, size, axial_ratio=ratio).with_beam([2, 0.5] * u.mas, noise=1 * u.mJy)
    seen.write(tmp_path / "a.ecsv")
    assert QTable.read(tmp_path / "a.ecsv")["size"][1] == 0.01 * u.mas
    for components in (seen, vk.read_components(tmp_path / "a.ecsv")):
        (member,) = components
        nan = np.nan  # sqrt(4 ln 2 / pi ln(100 / 99)) = 0.09418
        np.testing.assert_allclose(member.size_limit.value[:5], [0.09418] * 2 + [nan] * 3, 1e-3)
        np.testing.assert_allclose(member.size.value, [nan, nan, 0.2, 0.2, 0.2, nan])
        table = vk.brightness_temperatures(components)
        assert table["lower_limit"].tolist() == [True, True, False, True, False, False]
        assert table["t_b_obs"].unmasked[0].value == pytest.approx(
            1.222e11 / (43 * 0.09418) ** 2, 1e-3
        )
        assert table["t_b_obs"].mask[5]  # it is fainter than the noise
    assert next(iter(seen.with_beam(noise=1 * u.uJy))).size[1] == 0.01 * u.mas


def dated(*dates, source="S"):
    r = np.arange(1.0, len(dates) + 1) * u.mas
    return vk.Component(source=source, feature="K", epochs=Time(dates), separation=r)


def test_a_log_gives_each_epoch_the_row_of_its_day():
    member = dated("2012-02-06 22:00", "2012-02-08", "2013-01-02", "2014-01-01")
    days = ["2012-02-06", "2012-02-07", "2013-01-01", "2014-01-04"]
    log = QTable({"epoch": Time(days), "bmaj": [1, 2, 3, 4] * u.mas})
    with pytest.warns(VlbikinWarning, match="no row for 1 epoch.*S at 2014-01-01"):
        logged = vk.ComponentCollection([member]).with_beam(log=log)
    np.testing.assert_equal(record_of(logged["S", "K"]).bmin, [1, 2, 3, np.nan])
    with pytest.raises(InputError, match=r"none for 1 epoch.*2014-01-01"):
        logged.with_errors("beam")
    with pytest.warns(VlbikinWarning, match="no row for 1 epoch.*2012-02-07"):
        (filled,) = vk.ComponentCollection([dated("2012-02-06", "2012-02-07")]).with_beam(
            9 * u.mas, log=log[:1]
        )
    assert record_of(filled).bmaj.tolist() == [1, 9]


def test_a_log_is_read_by_source_and_with_its_units(tmp_path):
    lines = ["Source,Date,Bmaj (uas),Bmin (uas),BPA (deg),rms (mJy/beam)"]
    lines += ["PKS 0003-066,2012-02-06,1200,500,-90,0.2", "3C 120,2012-02-06,800,400,0,0.3"]
    (tmp_path / "log.csv").write_text("\n".join(lines))
    components = vk.ComponentCollection(
        dated("2012-02-06", source=s) for s in ("0003-066", "3C120")
    )
    logged = components.with_beam(log=vk.io.read_observing_log(tmp_path / "log.csv"))
    found = [
        [record_of(m).bmaj[0], record_of(m).bmin[0], record_of(m).bpa[0], record_of(m).noise[0]]
        for m in logged
    ]
    np.testing.assert_allclose(found, [[1.2, 0.5, -np.pi / 2, 2e-4], [0.8, 0.4, 0, 3e-4]])
    assert logged.meta["edits"] == ["Took the beam and noise of 2 epoch(s) from log.csv."]
    for text, message in (
        ([*lines, lines[1]], "line 4.*listed twice"),
        ([lines[0], "A,2012-02-06,500,1200,0,1"], "line 2.*minor axis exceeds"),
        (["date,x", "2012-02-06,1"], "no column for 'bmaj' or 'noise'"),
    ):
        (tmp_path / "log.csv").write_text("\n".join(text))
        with pytest.raises(InputError, match=message):
            vk.io.read_observing_log(tmp_path / "log.csv")


NEWER = """\
id,epoch,r (mas),pa (deg),iflux (mJy),fwhm_maj (mas),fwhm_min (mas),major_axis_angle (deg),\
bmaj (mas),bmin (mas),bpa (deg),inoise (mJy),l_fwhm_min,track_probability,reviewed
1,2010-01-01,1,10,100,0.4,0.2,30,1.2,0.5,-9,0.2,<,0.75,yes
1,2011-01-01,2,10,50,0.6,0.3,-45,1.0,,0,0.1,,0.75,yes
"""


@pytest.mark.parametrize("extension", ["csv", "ecsv", "vot", "fits"])
def test_beam_noise_and_shape_are_read_and_written(extension, tmp_path):
    (tmp_path / "in.csv").write_text(NEWER)
    read = vk.read_components(tmp_path / "in.csv").relabel({1: "K"})
    read.write(tmp_path / f"a.{extension}")
    expected = {
        "flux": [0.1, 0.05],
        "size": [0.4, 0.6],
        "ratio": [np.nan, 0.5],
        "minor_limit": [0.2, np.nan],
        "angle": np.radians([30, -45]),
        "bmaj": [1.2, 1.0],
        "bmin": [0.5, 1.0],
        "bpa": np.radians([-9, 0]),
        "noise": [2e-4, 1e-4],
        "track_probability": 0.75,
        "reviewed": True,
    }
    for (member,) in (read, vk.read_components(tmp_path / f"a.{extension}")):
        for name, values in expected.items():
            np.testing.assert_allclose(getattr(record_of(member), name), values, err_msg=name)
    parts = read.split("K", at="2010-06-01")
    for edited in (read.drop(epoch="2010-01-01"), parts, parts.relabel({"Kb": "Ka"})):
        assert np.isnan([record_of(member).track_probability for member in edited]).all()
        assert record_of(list(edited)[-1]).bmaj[-1] == 1.0


def test_a_merged_track_has_no_probability():
    parts = [dated("2010-01-01"), replaced(dated("2011-01-01"), feature="L")]
    sure = vk.ComponentCollection(replaced(p, track_probability=0.9) for p in parts)
    assert np.isnan(record_of(sure.relabel({"L": "K"})["S", "K"]).track_probability)


@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.select(source="X"),
        lambda c: c["S", "X"],
        lambda c: c.drop(source="X"),
        lambda c: c.drop(feature="X"),
        lambda c: c.relabel({"X": "Y"}),
        lambda c: vk.EjectionCatalog.from_components(c, vk.RayleighCore(1 * u.mas)).ejection(
            "S", "X"
        ),
    ],
)
def test_an_unknown_name_is_a_key_error_and_an_input_error(call):
    with pytest.raises(KeyError) as caught:
        call(jet())
    assert isinstance(caught.value, InputError)
    assert str(caught.value)[0] not in "'\""


def test_a_gap_gets_the_median_error_of_its_feature_or_else_of_all():
    (sharp,), (wide,) = jet(size=[np.nan, 0.1, 0.1, 0.1, 0.1, 0.1]), jet(size=2.0)
    bare = knot(T, T - 2000, T - 2000, feature="3")
    knots = vk.ComponentCollection([sharp, replaced(wide, feature="2"), bare])
    with pytest.warns(VlbikinWarning) as said:
        sharp, wide, bare = knots.with_errors("snr", beam=BEAM, noise=1 * u.mJy)
    assert "7 position(s) have no flux or no size" in str(said[0].message)
    assert sharp.x_err[0] == sharp.x_err[1] < wide.x_err[0] == bare.x_err[0]


def test_the_errors_of_separations():
    r = T - 2009 + 0.1 * WIGGLE
    knots = vk.ComponentCollection(
        [vk.Component(source="S", feature="K", epochs=T, separation=r * u.mas)]
    )
    by_beam = quietly(knots, "beam", beam=BEAM)
    assert by_beam.separation_err.value == pytest.approx([np.sqrt(0.1 * 0.24)] * 6)
    scatter = np.sqrt(np.polyfit(by_beam.epochs.jyear - 2010, r, 1, full=True)[1][0] / 4)
    shown = shown_errors([quietly(knots, "scatter")])
    assert shown == pytest.approx(np.full((6, 2), scatter))


def test_an_ellipse_has_the_peak_of_the_circle_with_its_area():
    seen = {"beam": 1 * u.mas, "noise": 1 * u.mJy}
    ellipse = quietly(jet(size=1.0, axial_ratio=[0.25] * 6), "snr", **seen)
    x, y, flux, size = errors(quietly(jet(size=0.5), "snr", **seen))
    assert errors(ellipse) == pytest.approx([x, y, flux, 2 * size])
    (thin,) = jet(size=1.0, axial_ratio=[0.01] * 6).with_beam(**seen)
    snr = 100 / 1.01
    limit = np.sqrt(4 * np.log(2) / np.pi * np.log(snr / (snr - 1)))
    assert epoch_axes([thin]).minor == pytest.approx([limit] * 6)


def test_a_recipe_is_judged_on_tracks_that_keep_their_errors_or_published_fit():
    expected = jet().with_errors("beam", beam=BEAM).meta["error_recipe_chi2"]
    with pytest.warns(VlbikinWarning, match="keep the position errors"):
        kept = jet(x_err=9 * u.mas, y_err=9 * u.mas).with_errors("beam", beam=BEAM)
    published = vk.ComponentCollection(replaced(m, published=m.trajectory) for m in jet())
    for components in (kept, published.with_errors("beam", beam=BEAM)):
        assert components.meta["error_recipe_chi2"] == pytest.approx(expected)


def test_a_printed_table_names_the_recipes_whose_errors_it_shows(tmp_path):
    def named(components):
        components.write(tmp_path / "a.tex", overwrite=True)
        lines = (tmp_path / "a.tex").read_text().splitlines()
        return [re.search("scatter|beam", x)[0] for x in lines if x.startswith("Errors by")]

    by_beam = jet().with_errors("scatter").with_errors("beam", beam=BEAM)
    assert named(by_beam) == ["beam"]
    with pytest.warns(VlbikinWarning, match="keep"):
        assert named(by_beam.with_errors("scatter"))[-2:] == ["beam", "scatter"]


def test_a_fits_header_gives_the_beam_and_the_noise():
    path = data_file("difmap_3C111_86GHz.modelfits")
    with pytest.warns(VlbikinWarning, match="the core is a guess"):
        (core,) = vk.identify(path).components
    header, own = fits.getheader(path), record_of(core)
    found = np.concatenate([own.bmaj / 3.6e6, own.bmin / 3.6e6, np.degrees(own.bpa), own.noise])
    np.testing.assert_allclose(found, [header[key] for key in ("BMAJ", "BMIN", "BPA", "NOISE")])


def test_the_resolution_limit_reaches_the_doppler_factor_and_the_figures():
    fading = jet(flux=np.exp(-(T - 2010) / 2), size=0.01)
    seen = fading.with_beam(1 * u.mas, noise=10 * u.mJy)
    (plain,), (limited,) = (vk.doppler_factors(c, redshift=0.5) for c in (fading, seen))
    assert limited["delta_var"] / plain["delta_var"] == pytest.approx(9.418, 1e-3)
    assert (plain["upper_limit"], limited["upper_limit"]) == (False, True)
    for components, has_limits in ((fading, False), (seen, True)):
        ax = vk.plot.plot_evolution(components, quantity="size", ax=Figure().subplots())
        assert (
            "Upper limit" in [text.get_text() for text in ax.figure.findobj(Text)]
        ) == has_limits
