"""The table of speeds, summed up for each source."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from .._numerics.motion import OUTWARD
from .._utils import checks, reasons
from .._utils.columns import NONE, SOURCE, Field, paper_columns, with_error
from .._utils.text import listed
from .._utils.units import SPEED, filled, strip
from ..catalog.distances import PLACE_FIELDS
from ..catalog.report import USUAL_CUT, paper_remarks
from ..exceptions import InputError
from .core import SPEED_UNIT, make_table

_NEEDED = ("source", "feature", "speed", "speed_err", "motion", "reason", "p_ej")
_COUNTS = (
    Field("n_features", int, "meta.number", "Number of jet features"),
    Field("n_moving", int, "meta.number", "Number of usable features that move outward"),
    Field("fastest", str, "meta.id.part", "The fastest of the moving features", optional=True),
)
_EJECTIONS = (
    Field("n_dated", int, "meta.number", "Number of features with an ejection epoch"),
    Field(
        "n_ejected",
        int,
        "meta.number",
        "Moving features with P_ej >= min_probability",
        optional=True,
    ),
    Field("n_eff", float, "meta.number", "Sum of P_ej", ".1f", True),
)
_EJECTED = (
    "Ejected counts the moving features with an ejection probability of at least {:g}, which far "
    "knots seldom reach."
)
_PAPER_COLUMNS = (
    *("source", "redshift", "source_distance", "n_features", "n_moving", "fastest", "speed_max"),
    *("speed_median", "beta_app_max", "beta_app_median", "n_ejected", "n_eff"),
)


def source_kinematics(speeds: Table, *, min_probability: float = USUAL_CUT) -> QTable:
    """Return each source's fastest and median speed, and how many knots it ejected.

    The speeds are those of the features that move outward at 3σ, and that are robust and long
    enough for a catalogue. A source with none has them masked. Only such features count as
    ejected: a still one close to the core can have a high P_ej too.

    Parameters
    ----------
    speeds : `~astropy.table.Table`
        The result of `kinematics`, some of its rows, or that table read back from a file.
    min_probability : float
        The least P_ej of a knot that counts as ejected.

    Returns
    -------
    `~astropy.table.QTable`
        ``n_features``, ``n_moving``, ``fastest`` (its name), ``speed_max`` with its error,
        ``speed_median``, ``n_dated``, ``n_ejected`` and ``n_eff``. With redshifts also
        ``beta_app_max`` with its error, and ``beta_app_median``.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> speeds = vk.kinematics(components.select(source=components.sources[:3]))
    >>> len(vk.source_kinematics(speeds))
    3
    """
    present = speeds.colnames if isinstance(speeds, Table) else ()
    if lacking := [name for name in _NEEDED if name not in present]:
        raise TypeError(
            "source_kinematics takes the table that kinematics(components) returns; this "
            f"{type(speeds).__name__} has no column {listed(lacking)}"
        )
    cut = checks.number(min_probability, "min_probability", 0, 1)
    speed_unit = _speed_unit(speeds)
    quantities: dict[str, Any] = {"speed": speed_unit}
    if "beta_app" in speeds.colnames:
        quantities["beta_app"] = float
    fields = [SOURCE, *_COUNTS]
    for name, unit in quantities.items():
        ucd, style = ("pos.pm", ".3f") if name == "speed" else ("phys.veloc", ".2f")
        fields += with_error(
            Field(f"{name}_max", unit, f"{ucd};stat.max", f"Greatest {name}", ".4g", True)
        )
        fields.append(
            Field(f"{name}_median", unit, f"{ucd};stat.median", f"Median {name}", style, True)
        )
    fields += _EJECTIONS
    places = [field for field in PLACE_FIELDS if field.name in speeds.colnames]
    fields[1:1] = places

    numbers = [*quantities, *(f"{name}_err" for name in quantities), "p_ej"]
    numbers += [field.name for field in places]
    units = {"speed": speed_unit, "speed_err": speed_unit, "source_distance": u.Mpc}
    plain = {name: _numbers(speeds, name, units.get(name, u.one)) for name in numbers}
    reason, features = np.asarray(speeds["reason"]).astype(str), speeds["feature"].tolist()
    outward = np.asarray(speeds["motion"]).astype(str) == OUTWARD
    moving = outward & np.isin(reason, [NONE, reasons.NO_APPROACH])
    groups: dict[str, list[int]] = {}
    for row, source in enumerate(speeds["source"].tolist()):
        groups.setdefault(source, []).append(row)

    results = []
    for source, own in groups.items():
        rows = np.array(own)
        knots, dated = rows[moving[rows]], rows[reason[rows] == NONE]
        p = plain["p_ej"][dated]
        result = {
            "source": source,
            **{field.name: plain[field.name][rows[0]] for field in places},
            "n_features": len(rows),
            "n_moving": len(knots),
            "fastest": "",
            "n_dated": len(p),
            "n_ejected": -1 if np.isnan(p).any() else (p[moving[dated]] >= cut).sum(),
            "n_eff": p.sum(),
        }
        if len(knots):
            fastest = knots[np.argmax(plain["speed"][knots])]
            result["fastest"] = features[fastest]
            for name in quantities:
                result[f"{name}_max"] = plain[name][fastest]
                result[f"{name}_max_err"] = plain[f"{name}_err"][fastest]
                result[f"{name}_median"] = np.median(plain[name][knots])
        results.append(result)
    values = {field.name: [r.get(field.name, np.nan) for r in results] for field in fields}
    if SPEED_UNIT.name in speeds.colnames:
        fields.append(SPEED_UNIT)
        values[SPEED_UNIT.name] = speeds[SPEED_UNIT.name][: len(results)].tolist()
    table = make_table(fields, values, {**speeds.meta, "min_probability": cut})
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    table.meta.pop("paper_notes", None)
    table.meta["paper_remarks"] = paper_remarks(speeds, epochs=False)
    if "n_ejected" in table.meta["paper_columns"]:
        table.meta["paper_remarks"].append(_EJECTED.format(cut))
    if "model_labelled" in present:  # CSV keeps it in a column
        table.meta["model_labelled"] = True
    return table


def _speed_unit(speeds: Table) -> u.UnitBase:
    """Return the unit of the speeds. Read back from CSV, the column itself has none."""
    if unit := getattr(speeds["speed"], "unit", None):
        return unit
    if SPEED_UNIT.name not in speeds.colnames or not len(speeds):
        return SPEED
    first, *others = set(speeds[SPEED_UNIT.name].tolist())
    if others:
        raise InputError(f"the speeds are in several units; see the column {SPEED_UNIT.name!r}")
    return u.Unit(first)


def _numbers(speeds: Table, name: str, unit: u.UnitBase) -> Any:
    column = speeds[name]
    try:
        return strip(column, unit, name) if getattr(column, "unit", None) else filled(column)
    except u.UnitsError:
        raise
    except ValueError:
        raise InputError(f"the column {name!r} of the table of speeds holds text") from None
