"""Tables of trajectory fits, one row for each feature: reading and writing."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable

from ...._numerics import Bools, Floats
from ...._numerics.fit import accelerates
from ...._numerics.tracks import CORRELATIONS, PARAMETERS, Tracks, has_curve, implausible
from ...._utils import reasons
from ...._utils.columns import FEATURE, SOURCE, build_table
from ...._utils.spelling import option
from ....component.collection import ComponentCollection, as_collection
from ....component.core import Component
from ....component.internal import assemble, usable_fits
from ....component.label_columns import LABEL_FIELDS, label_values
from ....component.names import feature_name
from ....exceptions import InputError
from ....trajectory.fitting import FitOptions
from ....trajectory.models import from_track
from ....trajectory.published import POLAR, UNITS, must_not_be_negative
from ....trajectory.table import HEAD_FIELDS, PARAMETER_FIELDS, track_values, tracks_from_values
from ...columns.epochs import read_times
from ...columns.headers import column_keys, key
from ...columns.invalid_cells import Fault, set_aside
from ...columns.placeholders import angle_placeholders, placeholders
from ...columns.roles import FEATURE_NAMES, SOURCE_NAMES, Roles, Schema, error_names, usual_roles
from ...columns.row_flags import note_unread_switches
from ...columns.unread_columns import note_unread_accelerations
from ...formats.files import PathLike
from ...formats.raw import RawTable
from ...formats.writing import write_table
from ..positions.feature_names import without_footnotes
from .column_roles import (
    PARAMETER_NAMES,
    claim_names,
    claim_parameters,
    feature_labels,
    footnoted_numbers,
    marked_accelerated,
)

_CORRELATIONS = (*np.ravel(CORRELATIONS).tolist(), "corr_xy")
_TERMS = PARAMETER_NAMES | {"speed": ""}  # see `claim_parameters`
TRAJECTORY_SCHEMA: Schema = {
    "feature": FEATURE_NAMES,
    "source": SOURCE_NAMES,
    "t_mid": "tmid midepoch middleepoch tref",
    "t_first": "tfirst firstepoch tstart",
    "t_last": "tlast lastepoch tend",
    "n_obs": "nobs n nep nepochs | epochs",
    "model": "model",
    "robust": "robust",
    "track_probability": "trackprobability",
    "reviewed": "reviewed",
    **_TERMS,
    **{f"{role}_err": error_names(names) for role, names in _TERMS.items()},
    **{name: key(name) for name in (*_CORRELATIONS, "dof", "reduced_chi2", "separation_only")},
}
_POSITION, _VELOCITY, _ACCELERATION = zip(PARAMETERS, POLAR, strict=True)
_LARGEST_COUNT = 1e9
_KEPT = ("model_labelled", "edits")  # of the metadata, in a written table


class Fits(NamedTuple):
    """The rows of a table of fits. ``problems`` says, by row, why a fit cannot be used.

    First epochs and errors of positions are NaN if the table has no column for them.
    """

    names: list[tuple[str, str]]
    tracks: Tracks
    robust: Bools
    problems: dict[int, str]


def holds_trajectories(table: RawTable, columns: Mapping[str, Any]) -> bool:
    """Tell whether the rows are fits, not positions."""
    return bool(usual_roles(table, TRAJECTORY_SCHEMA, columns) & {"t_mid", "vx"})


def read_trajectories(roles: Roles) -> list[Component]:
    """Return a component for each row, for a table of fits that comes without positions."""
    names, tracks, robust, problems = read_fits(roles)
    remedy = f"or give the positions as the input, and this table as {option('fits')}"
    if "t_first" not in roles:
        tracks["t_first"] = tracks["t_mid"]
        tracks["t_last"] = np.fmax(tracks["t_last"], tracks["t_mid"])
        roles.table.notes.append(
            "there are no first epochs, so the middle epochs stand in, and a knot may be dated "
            f"after it was first seen. Add a column t_first, {remedy}"
        )
    if not has_position_errors(roles):
        tracks["error"][:, 0] = 0
        roles.table.notes.append(
            "the positions have no errors and are taken as exact, so the errors of the epochs are "
            f"too small. Add the columns x0_err and y0_err, {remedy}"
        )
    if "empiricalmedian" in column_keys(roles.table):
        roles.table.notes.append(
            "this empirical catalogue is read as straight fits without their positions, so new "
            "epochs can differ from its own. To get those, use EjectionCatalog.read, or give the "
            "positions as the input"
        )
    return [
        assemble(*name, problem=(reasons.INVALID, problems[row]))
        if row in problems
        else assemble(*name, published=from_track(tracks[row]), robust=bool(robust[row]), **marks)
        for row, (name, marks) in enumerate(zip(names, _label_marks(roles), strict=True))
    ]


def _label_marks(roles: Roles) -> list[dict[str, Any]]:
    """Return what each row says of a model-labelled track, as fields of a component."""
    table = roles.table
    if (column := roles.get("track_probability")) is None:
        return [{}] * len(table)
    values = table.numbers(column)
    table.refuse((values < 0) | (values > 1), column, "is no probability from 0 to 1")
    reviewed = table.truth(roles["reviewed"]) == 1 if "reviewed" in roles else [False] * len(table)
    return [
        {"track_probability": value, "reviewed": bool(seen)}
        for value, seen in zip(values.tolist(), reviewed, strict=True)
    ]


def has_position_errors(roles: Roles) -> bool:
    """Tell whether a table of fits gives errors for the positions at the middle epoch."""
    return any(f"{role}_err" in roles for role in _form(roles, _POSITION) or ())


def read_fits(roles: Roles) -> Fits:
    """Read and check each row."""
    table = roles.table
    claim_names(roles)
    claim_parameters(roles)
    sources = without_footnotes(table, roles.get("source"), roles.sources())
    names = list(zip(sources, feature_labels(roles), strict=True))
    seen: dict[tuple[str, str], int] = {}
    for row, name in enumerate(names):
        if seen.setdefault(name, row) != row:
            raise table.error(
                f"{feature_name(*name)} already has a fit, in {table.place(seen[name])}", row
            )
    faults: list[Fault] = []
    values = _read_times(roles, faults) | _read_motion(roles, faults)
    values |= _read_acceleration(roles, values, faults) | _read_extras(roles, faults)
    with np.errstate(all="ignore"):
        tracks = tracks_from_values(values)
    problems: dict[int, str] = {}
    set_aside(table, faults, np.arange(len(table)), np.arange(len(table)), problems)
    _note_on_models(roles, tracks)
    note_unread_switches(roles)
    robust = table.truth(roles["robust"]) == 1 if "robust" in roles else np.ones(len(table), bool)
    return Fits(names, tracks, robust, problems)


def _read_times(roles: Roles, faults: list[Fault]) -> dict[str, Any]:
    values = {}
    for role in ("t_mid", "t_first", "t_last"):
        if role == "t_mid" or role in roles:
            values[role] = read_times(roles.table, roles[role])
            faults.append(Fault(np.isnan(values[role]), roles[role], "is no epoch"))
    if "t_first" in roles:
        late = values["t_first"] > values["t_mid"]
        faults.append(Fault(late, roles["t_first"], "is after t_mid"))
    return values


def _form(roles: Roles, forms: Sequence[Sequence[str]]) -> Sequence[str] | None:
    """Return the roles of one term: the pair that the user chose, else Cartesian before polar."""
    present = [form for form in forms if any(role in roles for role in form)]
    chosen = [form for form in present if any(map(roles.chosen.get, form))]
    return next(iter(chosen or present), None)


def _read_motion(roles: Roles, faults: list[Fault]) -> dict[str, Any]:
    """Read the position and the velocity."""
    values: dict[str, Any] = {}
    for forms in (_POSITION, _VELOCITY):
        form = _form(roles, forms)
        if form is None:
            raise roles.missing(" or ".join(f"'{a}' and '{b}'" for a, b in forms))
        values |= _read_term(roles, form, errors=forms is _VELOCITY or has_position_errors(roles))
    faults += _faults(roles, values, np.ones(len(roles.table), dtype=bool))
    return values


def _read_acceleration(roles: Roles, motion: dict[str, Any], faults: list[Fault]) -> dict[str, Any]:
    """Read the acceleration, and each row's model."""
    form = _form(roles, _ACCELERATION)
    if form is None:
        note_unread_accelerations(roles)
    elif "a_parallel" in form and "direction" not in motion:
        raise roles.missing("'speed' and 'direction', which 'a_parallel' needs")
    values = _read_term(roles, form or (), errors=True)
    given = np.zeros(len(roles.table), dtype=bool)
    for numbers in values.values():
        given |= np.nan_to_num(numbers) != 0
    accelerated = _accelerated(roles, given, faults)
    faults += _faults(roles, values, accelerated)
    return values | {"model": np.where(accelerated, "accelerated", "linear")}


def _read_term(roles: Roles, form: Sequence[str], *, errors: bool) -> dict[str, Floats]:
    values = {}
    for name in form:
        for role in (name, f"{name}_err") if errors else (name,):
            scale = roles.unit(role, UNITS[name], like=(name,)).to(UNITS[name])
            numbers = footnoted_numbers(roles.table, roles[role])
            if role in ("pa0", "direction"):
                numbers[angle_placeholders(numbers, None)] = np.nan
            else:
                numbers[placeholders(numbers, signed=not must_not_be_negative(role))] = np.nan
            values[role] = numbers * scale * roles.sign(role)
    return values


def _faults(roles: Roles, values: dict[str, Floats], needed: Bools) -> list[Fault]:
    faults = []
    for role, numbers in values.items():
        faults.append(Fault(needed & implausible(numbers), roles[role], "is no usable number"))
        if must_not_be_negative(role):
            faults.append(Fault(needed & (numbers < 0), roles[role], "is negative"))
    return faults


def _note_on_models(roles: Roles, tracks: Tracks) -> None:
    """Tell of accelerations that are missing, or that the table may not mean to be used."""
    if "model" in roles:
        return
    marked = marked_accelerated(roles)
    what = "fit(s) are marked 'a' for accelerated but have no acceleration, and are taken as linear"
    roles.table.note_rows(marked & ~tracks["accelerated"], what)
    short = np.isin(tracks["n_obs"], range(1, FitOptions.accel_min_epochs))
    weak = tracks["accelerated"] & ~marked & (short | ~accelerates(tracks, FitOptions.accel_sigma))
    if weak.any():
        roles.table.notes.append(
            f"{weak.sum()} acceleration(s) are used as given, although they are within 3 sigma or "
            "rest on ten epochs or fewer; a 'model' column (linear or accelerated) settles it"
        )


def _accelerated(roles: Roles, given: Bools, faults: list[Fault]) -> Bools:
    """Return the accelerated rows: as the model column says, or else those with values."""
    if "model" not in roles:
        return given
    models = np.array([cell.casefold() for cell in roles["model"].text()], dtype=object)
    accelerated = models == "accelerated"
    known = accelerated | (models == "linear")
    roles.table.refuse(~known, roles["model"], "is neither 'linear' nor 'accelerated'")
    faults.append(Fault(accelerated & ~given, roles["model"], "has no acceleration beside it"))
    return accelerated


def _read_extras(roles: Roles, faults: list[Fault]) -> dict[str, Any]:
    """Read the optional counts and correlations."""
    values: dict[str, Any] = {}
    for role in ("n_obs", "dof", *_CORRELATIONS):
        if role in roles:
            numbers = np.nan_to_num(roles.table.numbers(roles[role]), posinf=-2, neginf=-2)
            if role in _CORRELATIONS:
                bad, cause = np.abs(numbers) > 1, "is not a correlation, from -1 to 1"
            else:
                bad = (numbers < 0) | (numbers > _LARGEST_COUNT) | (numbers % 1 != 0)
                cause = "is not a count"
            faults.append(Fault(bad, roles[role], cause))
            values[role] = np.where(bad, 0, numbers)
    if "reduced_chi2" in roles:
        values["reduced_chi2"] = roles.table.numbers(roles["reduced_chi2"])
    if "separation_only" in roles:
        values["separation_only"] = roles.table.truth(roles["separation_only"]) == 1
    return values


def trajectory_table(components: ComponentCollection) -> QTable:
    """Return the trajectory of each feature that a catalogue would use.

    Parameters
    ----------
    components : ~vlbikin.ComponentCollection
        The features.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each feature of ``components.fitted()``, with Cartesian parameters in mas and
        years. `read_components` takes it, and gives the same catalogue as the positions do.

    Examples
    --------
    >>> import vlbikin as vk
    >>> table = vk.io.trajectory_table(vk.datasets.example_survey().components)
    >>> table.colnames[:6]
    ['source', 'feature', 'n_obs', 'model', 't_first', 't_mid']
    """
    collection = as_collection(components)
    fitted = usable_fits(collection)
    if has_curve(fitted.tracks).any():
        raise InputError("a table of fits holds lines and parabolas; store a catalogue instead")
    values = track_values(fitted.tracks)
    values["source"] = [component.source for component in fitted.components]
    values["feature"] = [component.feature for component in fitted.components]
    labels = label_values(fitted.components)
    fields = (SOURCE, FEATURE, *HEAD_FIELDS, *PARAMETER_FIELDS, *(LABEL_FIELDS if labels else ()))
    table = build_table(fields, values | labels)
    table.meta = {name: collection.meta[name] for name in _KEPT if name in collection.meta}
    return table


def write_trajectories(
    components: ComponentCollection, path: PathLike, *, overwrite: bool = False
) -> None:
    """Write `trajectory_table` to a file.

    Parameters
    ----------
    components : ~vlbikin.ComponentCollection
        The features.
    path : path-like
        The extension chooses the format; see `write_table`.
    overwrite : bool
        Whether to replace an existing file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import vlbikin as vk
    >>> jet = vk.datasets.example_survey().components["SIM-001"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fits.ecsv")
    ...     vk.io.write_trajectories(jet, path)
    ...     vk.read_components(path).reading.kind
    'fits'
    """
    write_table(trajectory_table(components), path, overwrite=overwrite)
