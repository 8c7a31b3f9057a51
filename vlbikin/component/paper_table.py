"""The table of components as a paper prints it: each number with its error, or as a limit."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.polar import to_polar
from .._numerics.sizes import COLLAPSED
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table
from .._utils.spelling import option
from .._utils.units import MAS
from .beams import BEAM_RECORD
from .core import Component
from .errors import shown_errors
from .periods import date_text
from .recipes import KEPT_RECORD, RECIPE_RECORD
from .record import joined, positions_of, record_of
from .sizes import epoch_axes, too_bright
from .table import stated_frequencies

if TYPE_CHECKING:
    from .collection import ComponentCollection


def _measured(name: str, unit: Any, ucd: str, description: str, form: str) -> tuple[Field, Field]:
    error = Field(f"{name}_err", unit, "stat.error", f"Standard error of {name}", form)
    return Field(name, unit, ucd, description, form), error


def _limit_mark(name: str) -> Field:
    return Field(f"l_{name}", str, "meta.code.error", f"Limit flag on {name}")


_FIELDS = (
    SOURCE,
    Field("date", str, "time.epoch", "Date of the observation (UTC)"),
    Field("epoch", TIME, "time.epoch", "Epoch of the observation"),
    FEATURE,
    *_measured("flux", u.Jy, "phot.flux.density", "Flux density", ".4f"),
    *_measured("r", MAS, "pos.angDistance", "Distance from the core", ".3f"),
    *_measured("pa", u.deg, "pos.posAng", "Position angle, north through east", ".1f"),
    *_measured("x", MAS, "pos.cartesian.x", "Offset to the east of the core", ".3f"),
    *_measured("y", MAS, "pos.cartesian.y", "Offset to the north of the core", ".3f"),
    _limit_mark("size"),
    *_measured("size", MAS, "phys.angSize", "FWHM of the major axis", ".3f"),
    _limit_mark("minor"),
    Field("minor", MAS, "phys.angSize", "FWHM of the minor axis, if not circular", ".3f"),
    Field("major_axis_angle", u.deg, "pos.posAng", "Position angle of the major axis", ".0f"),
    _limit_mark("t_b_obs"),
    *_measured("t_b_obs", u.K, "phys.temperature", "Observed brightness temperature", ".2e"),
    Field("frequency", u.GHz, "em.freq", "Observing frequency"),
    Field("robust", bool, "meta.code.qual", "Whether the identification is secure"),
    Field("is_core", bool, "meta.code", "Whether the feature is the core"),
    Field("notes", str, "meta.note", "Remarks on the row"),
)
_PRINTED = ("source", "date", "feature", "flux", "r", "pa", "size", "minor", "t_b_obs")
_LIMITS = {"size": "<", "minor": "<", "t_b_obs": ">"}


def paper_table(components: "ComponentCollection", *, latex: bool) -> QTable:
    """Return a row for each position, by source and epoch, without the columns that are empty."""
    members = [member for member in components if len(positions_of(member).t)]
    counts = [len(positions_of(member).t) for member in members]
    ghz = stated_frequencies(members, components.meta)
    values: dict[str, Any] = {
        name: np.repeat([getattr(member, name) for member in members], counts)
        for name in ("source", "feature", "robust", "is_core")
    }
    values["epoch"] = joined(members, "t")
    values |= _places(members) | _shapes(members, ghz)
    values["pa"] = _unbroken(values["source"], values["pa"])
    values["date"] = _dates(values["source"], values["epoch"]) if latex else np.full(len(ghz), "")
    doubts = np.where(values["robust"], "", "not robust")
    remarks = np.stack([doubts, values["notes"], too_bright(members, values["t_b_obs"])], axis=1)
    values["notes"] = np.array(["; ".join(filter(None, row)) for row in remarks.tolist()])

    order = np.lexsort((np.nan_to_num(values["r"]), values["epoch"], values["source"]))
    fields = [field for field in _FIELDS if _says_something(values[field.name])]
    table = build_table(fields, {field.name: values[field.name][order] for field in fields})
    for name, sign in _LIMITS.items():
        if f"l_{name}" in table.colnames:
            table[name].info.meta["limits"] = {sign: f"l_{name}"}
    printed = [name for name in _PRINTED if name in table.colnames]
    if not latex:
        printed = [name for name in table.colnames if not name.startswith("l_")]
    table.meta = components.meta | {
        "paper_columns": printed[1:] if latex and len(components.sources) == 1 else printed,
        "paper_notes": ["notes"],
        "paper_remarks": input_remarks(components, "r_err" in table.colnames),
    }
    if components.meta.get("unidentified_rows"):
        table.meta["paper_remarks"].append("Components that belong to no feature are not listed.")
    return table


def _says_something(values: Any) -> bool:
    if values.dtype.kind == "U":
        return bool((values != "").any())
    return bool(np.isfinite(values).any())


def _places(members: list[Component]) -> dict[str, Floats]:
    """Return both forms of the position. Polar errors that the input stated are kept."""
    xy = joined(members, "xy")
    error = shown_errors(members)
    r, pa, r_err, pa_err = to_polar(xy, error)
    r_err, pa_err = (
        np.where(np.isnan(stated := joined(members, name)), derived, stated)
        for name, derived in (("r_err", r_err), ("pa_err", pa_err))
    )
    on_sky = {"pa": np.degrees(pa), "pa_err": np.degrees(pa_err), "x": xy[:, 0], "y": xy[:, 1]}
    on_sky |= {"x_err": error[:, 0], "y_err": error[:, 1]}
    radial = np.concatenate([np.full(len(positions_of(m).t), not m.has_angles) for m in members])
    if all(member.is_core or not member.has_angles for member in members):
        radial[:] = True
    return {"r": r, "r_err": r_err} | {k: np.where(radial, np.nan, v) for k, v in on_sky.items()}


def _unbroken(sources: Any, pa: Floats) -> Floats:
    """Count a northward jet's angles from -180, and a southward one's from 0, so none jumps."""
    _, source = np.unique(sources, return_inverse=True)
    northward = np.bincount(source, np.nan_to_num(np.cos(np.radians(pa))))[source] > 0
    return np.where(northward & (pa > 180), pa - 360, pa)


def _shapes(members: list[Component], ghz: Floats) -> dict[str, Any]:
    """Return the flux, the axes and the temperature. A limit has no error."""
    flux, flux_err, axes = (
        joined(members, "flux"),
        joined(members, "flux_err"),
        epoch_axes(members),
    )
    size_err = np.where(np.isnan(axes.measured), np.nan, joined(members, "size_err"))
    if np.isnan(ghz).all() and np.isfinite(flux * axes.circular).any():
        checks.warn(
            "the input states no frequency, so the table has no brightness temperatures; read it "
            f"with {option('frequency')}"
        )
    t_b = axes.temperature(flux, ghz)
    with np.errstate(invalid="ignore", divide="ignore"):
        t_b_err = t_b * np.hypot(flux_err / flux, 2 * size_err / axes.major)
    oval = (axes.minor < axes.major) | (axes.minor_is_limit & ~axes.major_is_limit)
    point = (joined(members, "size") < COLLAPSED) & np.isnan(axes.major)
    return {
        "flux": flux,
        "flux_err": flux_err,
        "l_size": np.where(axes.major_is_limit, "<", ""),
        "size": axes.major,
        "size_err": size_err,
        "l_minor": np.where(axes.minor_is_limit & oval, "<", ""),
        "minor": np.where(oval, axes.minor, np.nan),
        "major_axis_angle": np.where(oval, np.degrees(joined(members, "angle")), np.nan),
        "l_t_b_obs": np.where(axes.is_limit & np.isfinite(t_b), ">", ""),
        "t_b_obs": t_b,
        "t_b_obs_err": np.where(axes.is_limit, np.nan, t_b_err),
        "frequency": ghz,
        "notes": np.select(
            [point, axes.collapsed], ["unresolved", "unresolved along the minor axis"], ""
        ),
    }


def _dates(sources: Any, t: Floats) -> Any:
    """Return the days, and the times too if a source was seen twice in one day."""
    epochs, which = np.unique(t, return_inverse=True)
    full = np.array([date_text(epoch) for epoch in epochs])[which]
    days = full.astype("U10")
    n_days, n_epochs = (len(set(zip(sources, text, strict=True))) for text in (days, full))
    return days if n_days == n_epochs else full


def input_remarks(components: "ComponentCollection", has_errors: bool = True) -> list[str]:
    """Return what a reader of a printed table must be told of the components behind it."""
    meta = components.meta
    remarks = [edit for edit in meta.get("edits", ()) if edit.startswith(BEAM_RECORD)]
    if meta.get("simulated"):
        remarks.append("The data are simulated.")
    if has_errors:
        remarks += recipe_remarks(meta)
    if meta.get("model_labelled"):
        knots = [record_of(member) for member in components if not member.is_core]
        probability = np.array([knot.track_probability for knot in knots])
        remarks.append(review_note(probability, [knot.reviewed for knot in knots]) + ".")
    return remarks


def review_note(track_probability: Floats, reviewed: Any) -> str:
    """Say how many of a table's tracks are model-labelled, and how many were reviewed."""
    total = len(track_probability)
    n = np.count_nonzero(track_probability != 1)  # only a person's track has a probability of 1
    return (
        f"{'The' if n == total else f'{n} of {total}'} features are model-labelled; "
        f"{np.count_nonzero(reviewed)} of {total} tracks here were reviewed"
    )


def recipe_remarks(meta: dict[str, Any]) -> list[str]:
    """Return the record of the last recipe, and of earlier ones if their errors were kept."""
    recipes = [edit for edit in meta.get("edits", ()) if edit.startswith(RECIPE_RECORD)]
    return recipes if recipes and KEPT_RECORD in recipes[-1] else recipes[-1:]
