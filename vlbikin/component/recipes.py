"""Errors of position, flux and size by the usual recipes, and how well they suit the tracks."""

from typing import Any, NamedTuple

import numpy as np

from .._numerics import Floats
from .._numerics.sizes import Axes
from .._numerics.tracks import fitted_terms
from .._utils import checks
from .._utils.spelling import option
from .._utils.text import listed
from ..exceptions import InputError
from .core import Component, replaced
from .fitting import fit_all
from .periods import date_text
from .record import joined, positions_of, record_of
from .sizes import epoch_axes, peak_flux

RECIPES = ("scatter", "beam", "snr", "brightness")
BEAM_SHARE = 0.2
RECIPE_RECORD = "Errors by"  # how the record of such an edit starts
KEPT_RECORD = "keep the position errors that they had"
_FAR = 2.0  # a reduced χ² is far from one beyond this factor, unless chance explains it
_RARE = 0.01
_Q_BAND = (40.0, 50.0)  # GHz


class Applied(NamedTuple):
    """The components with their errors, the sentence that records it, and the reduced χ²."""

    members: list[Component]
    record: str
    chi2: float | None


class _Errors(NamedTuple):
    """For each epoch of all components in turn, in mas and Jy; NaN where a recipe gives none."""

    x: Floats
    y: Floats
    flux: Floats
    size: Floats


def apply_recipe(
    members: list[Component], recipe: str, share: float, replace: bool, ghz: float | None
) -> Applied:
    """Give errors to all that have none or, with ``replace``, to all."""
    if not any(len(positions_of(member).t) for member in members):
        raise InputError("errors by a recipe need positions, and these are only published fits")
    what = f"the recipe '{recipe}'" + (f" ({share:g} of the beam)" if recipe == "beam" else "")
    if recipe == "scatter":
        offered = [_with_errors(member, np.nan, shows_scatter=True) for member in members]
        chi2, record = None, f"{RECIPE_RECORD} {what}; its reduced chi-square is 1 by construction."
    else:
        axes = epoch_axes(members)
        if recipe == "beam":
            errors = _beam(members, share)
        else:
            errors = _snr(members, axes) if recipe == "snr" else _brightness(members, axes)
        errors = errors._replace(size=np.where(np.isnan(axes.measured), np.nan, errors.size))
        members = _with_flux_and_size_errors(members, errors, replace)
        caveats = _other_band(ghz) if recipe == "brightness" else []
        offered, of_gaps = _with_position_errors(members, errors, recipe)
        for caveat in (*caveats, *of_gaps):
            checks.warn(caveat)
        chi2, verdict = _judged(offered, what)
        record = f"{RECIPE_RECORD} {what}; {verdict}."
        record += "".join(f" {text[0].upper()}{text[1:]}." for text in (*caveats, *of_gaps))
    keeps = [positions_of(member).weighted and not replace for member in members]
    members = [own if keep else new for own, new, keep in zip(members, offered, keeps, strict=True)]
    if kept := sum(keeps):
        record += f" {kept} feature(s) {KEPT_RECORD}."
        checks.warn(
            f"{kept} feature(s) keep the position errors that they have; {option(replace=True)} "
            "replaces all given errors"
        )
    return Applied(members, record, chi2)


def _with_errors(member: Component, error: Any, **fields: Any) -> Component:
    """Return the component with these errors of x and y, in place of any that it had."""
    positions = positions_of(member)
    positions = positions._replace(error=np.full_like(positions.xy, error))
    return replaced(member, positions=positions, r_err=None, pa_err=None, **fields)


def _beam(members: list[Component], share: float) -> _Errors:
    """Take a share of the beam's extent along each axis, or of its mean width with no angle."""
    bmaj = _of_each_map(members, "bmaj", "beam")
    bmin, bpa = joined(members, "bmin"), joined(members, "bpa")
    mean, east, north = np.sqrt(bmaj * bmin), np.sin(bpa), np.cos(bpa)
    x = np.where(np.isnan(bpa), mean, np.hypot(bmaj * east, bmin * north))
    y = np.where(np.isnan(bpa), mean, np.hypot(bmaj * north, bmin * east))
    return _Errors(share * x, share * y, 0.1 * np.abs(joined(members, "flux")), mean / 5)


def _snr(members: list[Component], axes: Axes) -> _Errors:
    """Follow Fomalont (1999) and Lee et al. (2008). An unresolved size counts as its limit."""
    bmaj, noise = (_of_each_map(members, name, "snr") for name in ("bmaj", "noise"))
    flux = _flux(members, axes, "snr")
    peak = peak_flux(flux, axes.circular, bmaj, joined(members, "bmin"))
    peak_err = noise * np.sqrt(1 + peak / noise)
    position = axes.circular * peak_err / peak / 2
    flux_err = peak_err * np.hypot(1, flux / peak)
    return _Errors(position, position, flux_err, axes.major * peak_err / peak)


def _brightness(members: list[Component], axes: Axes) -> _Errors:
    """Follow Jorstad et al. (2017), whose constants hold for the VLBA at 43 GHz."""
    kelvin = 7.5e8 * _flux(members, axes, "brightness") / axes.circular**2
    east = 1.3e4 * kelvin**-0.6
    x, y = np.hypot(east, 0.005), np.hypot(2 * east, 0.005)
    return _Errors(x, y, 0.09 * kelvin**-0.1, 6.5 * kelvin**-0.25)


def _lacking(recipe: str, name: str, where: str = "") -> InputError:
    what, columns = (
        ("beam", "columns bmaj, bmin and bpa") if name == "bmaj" else (name, f"a column {name}")
    )
    how = (
        f"for all epochs ({option(what)}), or with an observing log ({option('log')})"
        if what in ("beam", "noise")
        else f"or name its column ({option(columns={name: 'NAME'})})"
    )
    return InputError(
        f"the recipe '{recipe}' needs the {what}, and there is none{where}. Give it in {columns}, "
        f"{how}. The recipe 'scatter' needs nothing"
    )


def _flux(members: list[Component], axes: Axes, recipe: str) -> Floats:
    """Return the fluxes, for a recipe that needs some component's flux and size."""
    flux = np.abs(joined(members, "flux"))
    for name, values in (("flux", flux), ("size", flux * axes.circular)):
        if not (values > 0).any():
            raise _lacking(recipe, name)
    return np.where(flux > 0, flux, np.nan)


def _of_each_map(members: list[Component], name: str, recipe: str) -> Floats:
    """Return the beam or the noise, which every epoch must have."""
    values = joined(members, name)
    if np.isnan(values).all():
        raise _lacking(recipe, name)
    if np.isnan(values).any():
        epochs = {
            f"{member.source} at {date_text(t)}": None
            for member in members
            for t in positions_of(member).t[np.isnan(record_of(member).values(name))]
        }
        raise _lacking(recipe, name, f" for {len(epochs)} epoch(s): {listed(epochs, 3)}")
    return values


def _by_member(members: list[Component], values: Floats) -> list[Floats]:
    return np.split(values, np.cumsum([len(positions_of(member).t) for member in members])[:-1])


def _with_flux_and_size_errors(
    members: list[Component], errors: _Errors, replace: bool
) -> list[Component]:
    """Fill the gaps in the given errors or, with ``replace``, all that the recipe can."""
    changes: list[dict[str, Any]] = [{} for _ in members]
    for name, new in (("flux_err", errors.flux), ("size_err", errors.size)):
        given = joined(members, name)
        both = np.where(np.isnan(given) | (replace & np.isfinite(new)), new, given)
        for change, own in zip(changes, _by_member(members, both), strict=True):
            change[name] = own if np.isfinite(own).any() else None
    return [replaced(member, **change) for member, change in zip(members, changes, strict=True)]


def _other_band(ghz: float | None) -> list[str]:
    """Return the caveat, if any, of the recipe "brightness" for data at this frequency."""
    if ghz is not None and _Q_BAND[0] <= ghz <= _Q_BAND[1]:
        return []
    here = "state no single frequency" if ghz is None else f"are at {ghz:.3g} GHz"
    return [f"the recipe 'brightness' was made for the VLBA at 43 GHz; these data {here}"]


def _with_position_errors(
    members: list[Component], errors: _Errors, recipe: str
) -> tuple[list[Component], list[str]]:
    """Leave out the cores. A fit needs every error, so a gap gets a typical one, and a caveat."""
    xy = np.stack([errors.x, errors.y], axis=1)
    typical, gaps, result = np.nanmedian(xy, axis=0), 0, []
    for member, error in zip(members, _by_member(members, xy), strict=True):
        if member.is_core:
            result.append(member)
            continue
        if (gap := np.isnan(error[:, 0])).any():
            error[gap] = typical if gap.all() else np.nanmedian(error, axis=0)
            gaps += int(gap.sum())
        if not member.has_angles:
            error = np.sqrt(error.prod(axis=1, keepdims=True))
        result.append(_with_errors(member, error))
    caveat = (
        f"{gaps} position(s) have no flux or no size that the recipe '{recipe}' can use. Each "
        "gets the median position error of its feature, or else of all features"
    )
    return result, [caveat] if gaps else []


def _judged(members: list[Component], what: str) -> tuple[float | None, str]:
    """Return the reduced χ² of all tracks together, and a phrase for it. Warn if it is off."""
    from scipy.special import chdtrc

    counted = (m for m in members if m.robust or not record_of(m).options.robust_only)
    _, tracks = fit_all(
        replaced(m, published=None) if record_of(m).published else m for m in counted
    )
    tracks = tracks[np.isfinite(tracks["chi2"])]
    if not len(tracks):
        return None, "no track is long enough for a reduced chi-square"
    dof = np.where(tracks["radial"], 1, 2) * (tracks["n_obs"] - fitted_terms(tracks))
    chi2 = float(np.average(tracks["chi2"], weights=dof))
    verdict = (
        f"the reduced chi-square is {chi2:.3g} over {len(tracks)} track(s), and "
        f"{np.median(tracks['chi2']):.3g} for the median track"
    )
    chance = chdtrc(dof.sum(), chi2 * dof.sum())
    if not 1 / _FAR <= chi2 <= _FAR and not _RARE < chance < 1 - _RARE:
        checks.warn(
            f"{what} does not suit these tracks: {verdict}. Above 1 the position errors are too "
            "small, and below 1 too large. The recipe 'scatter' takes them from the tracks"
        )
    return chi2, verdict
