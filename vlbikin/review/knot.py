"""The numbers of the selected knot, as the table of speeds gives them."""

import warnings
from functools import partial
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils.column_styles import UNREMARKABLE
from .._utils.time_formats import UT, TimeFormat, choose_time_format
from .._utils.times import strip_time, to_mjd, to_time
from .._utils.units import MAS, SPEED, filled
from ..component.periods import date_text
from ..core_model import MOJAVE_SIGMA_C, CoreModel, RayleighCore
from ..error_models import Errors
from ..exceptions import VlbikinWarning
from ..identification.internal import Labelling
from ..kinematics import kinematics

UNKNOWN = "–"
_CURVE = 40  # points along the fit


class KnotOptions(NamedTuple):
    """How knots are dated and shown. ``flags`` ask ``vlbikin catalog`` for the same."""

    core_model: CoreModel = RayleighCore(MOJAVE_SIGMA_C * MAS)
    errors: Errors = "independent"
    time_format: str = "auto"
    flags: tuple[str, ...] = ()
    pool: bool = True

    def shown(self, t: Any) -> TimeFormat:
        """Return the format for a source with these epochs."""
        return choose_time_format(self.time_format, np.ptp(t))


def on_axis(t: Any, shown: TimeFormat) -> Any:
    """Return the places of times on the page's axis, which counts years or days."""
    return (to_mjd(t) if shown == UT else shown.values(t)).tolist()


def knot_view(found: Labelling, row: int, options: KnotOptions) -> dict[str, Any] | None:
    """Describe the track of a row, or return None if it is in none."""
    jet = found.jet_of(row)
    place = jet.place(row)
    label, shown = str(jet.label[place]), options.shown(jet.t)
    if not label or jet.is_core[place] or jet.left_out[place]:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", VlbikinWarning)  # the note below covers this one knot
        knots = found.knots(found.read_rows.sources[row], [label])
        dated = partial(
            kinematics, knots, options.core_model, errors=options.errors, time_format="year"
        )
        table = dated(pool=options.pool)
        if_right = _epoch(dated(pool=False)) if table.meta.get("pooled") else None
    speed, speed_err, p_ej = (float(filled(table[n])[0]) for n in ("speed", "speed_err", "p_ej"))
    t_ej, below, above = _epoch(table)
    view: dict[str, Any] = {"feature": label, "note": _note(table[0])}
    on_agn = "core_pvalue" in table.meta["paper_columns"]  # it is not meant for tracks of hours
    view["numbers"] = {
        "speed": _speed_text(speed, speed_err, shown),
        "t_ej": UNKNOWN if np.isnan(t_ej) else shown.text(t_ej, below, above),
        "p_ej": probability_text(p_ej),
        "core_pvalue": probability_text(filled(table["core_pvalue"])[0] if on_agn else np.nan),
        "track_probability": probability_text(jet.track_probability[place], given=True),
    }
    if np.isfinite(t_ej):
        view["ejection"] = on_axis(np.array([t_ej - below, t_ej + above]), shown)
    if if_right:
        t_ej, below, above = if_right  # the fit is this track's, so it goes back to this epoch
        view["if_right"] = on_axis(np.array([t_ej - below, t_ej + above]), shown)
        view["pool"] = _pool_text(table, shown.text(*if_right))
    if np.isfinite(speed):
        (knot,) = knots
        first, last = knot.epochs.jyear[[0, -1]]
        t = np.linspace(np.fmin(first, t_ej), last, _CURVE)
        r = np.hypot(*knot.trajectory.position(to_time(t)).to_value(MAS))
        view["fit"] = [{"t": t, "r": r} for t, r in zip(on_axis(t, shown), r.tolist(), strict=True)]
    return view


def _epoch(table: QTable) -> tuple[float, float, float]:
    """Return the one row's t_ej and its two errors."""
    below, above = (float(filled(table[name])[0]) for name in ("t_ej_lo", "t_ej_hi"))
    return float(strip_time(table["t_ej"], "t_ej")[0]), below, above


def _pool_text(table: QTable, if_right: str) -> str:
    """Say what accepting the track would make of its epoch, and where to try a split."""
    text = (
        f"Pooled over {table['n_labellings'][0]} labellings. If you accept the track: {if_right}."
    )
    cut = strip_time(table["t_cut"], "t_cut")[0]
    return text if np.isnan(cut) else f"{text} Or try a split at {date_text(cut)}."


def _speed_text(speed: float, error: float, shown: TimeFormat) -> str:
    if np.isnan(speed):
        return UNKNOWN
    unit, name = (MAS / u.day, "mas/d") if shown == UT else (SPEED, "mas/yr")
    speed, error = SPEED.to(unit, [speed, error])
    decimals = int(np.clip(1 - np.floor(np.log10(error)), 0, 4)) if error > 0 else 3
    return f"{speed:.{decimals}f} ± {error:.{decimals}f} {name}"


def probability_text(probability: float, *, given: bool = False) -> str:
    """Write a probability. With ``given``, exactly 1 stands for a person's word."""
    if given and probability == 1:
        return "given"
    return UNKNOWN if np.isnan(probability) else f"{probability:.2f}"


def _note(row: Any) -> str:
    """Say what is wrong with a knot, or why it has no epoch."""
    remarks = [
        part for name in ("status", "reason", "flags") for part in str(row[name]).split("; ")
    ]
    return "; ".join(dict.fromkeys(part for part in remarks if part not in UNREMARKABLE))
