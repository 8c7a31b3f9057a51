"""What one knot's draws tell, as the named values of a catalogue's row."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from numpy.typing import NDArray

from ._numerics import summary as stats
from ._numerics.motion import motion, polar_velocities
from ._numerics.tracks import Tracks
from ._utils.columns import NONE, TIME, Field, with_error
from ._utils.units import MAS, SPEED
from .trajectory.table import HEAD_FIELDS, track_values

NO_FLAGS = NONE
_MEANINGS = {
    "t_ej": ("time.epoch", "ejection epoch: the time of closest approach to the core"),
    "x_ca": ("pos.cartesian.x", "offset to the east of the core at closest approach"),
    "y_ca": ("pos.cartesian.y", "offset to the north of the core at closest approach"),
    "d_ca": ("pos.angDistance", "distance from the core at closest approach"),
}


def _statistic_fields(name: str) -> list[Field]:
    ucd, meaning = _MEANINGS[name]
    place, width = (TIME, u.yr) if name == "t_ej" else (MAS, MAS)
    fields = [
        Field(name, place, f"{ucd};stat.median", f"Median {meaning}"),
        Field(
            f"{name}_lo", width, "stat.error;stat.min", f"Median minus 16th percentile of {name}"
        ),
        Field(
            f"{name}_hi", width, "stat.error;stat.max", f"84th percentile minus median of {name}"
        ),
        Field(f"{name}_err", width, f"stat.error;{ucd}", f"Mean of {name}_lo and {name}_hi"),
        Field(f"{name}_p02", place, f"{ucd};stat.min", f"2nd percentile of {name}"),
        Field(f"{name}_p98", place, f"{ucd};stat.max", f"98th percentile of {name}"),
        Field(f"{name}_mean", place, f"{ucd};stat.mean", f"Mean of the draws of {name}"),
        Field(f"{name}_std", width, f"stat.stdev;{ucd}", f"Standard deviation of {name}"),
    ]
    return [field._replace(format=".4f") for field in fields]


P_EJ = Field("p_ej", float, "stat.probability", "Probability of ejection from the core", ".4f")
PROPER_MOTION = Field("speed", SPEED, "pos.pm", "Proper motion at t_mid")
DIRECTION = Field(
    "direction", u.deg, "pos.posAng;pos.pm", "Direction of motion, north through east"
)
ESTIMATE_FIELDS = (
    *HEAD_FIELDS,
    P_EJ,
    *(field for name in stats.QUANTITIES for field in _statistic_fields(name)),
    Field("fraction_before", float, "stat.probability", "Share of draws before t_first", ".4f"),
    Field("motion", str, "meta.code.class", "Motion at t_mid: outward, inward or not significant"),
    Field("flags", str, "meta.code.qual", "Reasons for caution, with semicolons between them"),
)
VELOCITY_FIELDS = tuple(
    field._replace(format=".4g") for v in (PROPER_MOTION, DIRECTION) for field in with_error(v)
)
#: Only with empirical errors. ln(t_first − t_ej) is a Student-t with these parameters.
TRAVEL_FIELDS = {
    "median": Field(
        "empirical_median", u.yr, "time.duration", "Median of t_first - t_ej", None, True
    ),
    "width": Field(
        "empirical_width", float, "stat.stdev", "Scale of ln(t_first - t_ej)", None, True
    ),
    "late_width": Field(
        "empirical_late_width", float, "stat.stdev", "That scale for late epochs", None, True
    ),
    "dof": Field("empirical_dof", float, "stat.fit.dof", "Its degrees of freedom", None, True),
}
#: Only for models other than the line and the parabola.
NO_APPROACH = Field(
    "fraction_no_approach", float, "stat.probability", "Share of draws with no approach", ".4f"
)


def estimate_values(tracks: Tracks, summary: stats.Summary, flags: Any) -> dict[str, Any]:
    """Return the plain values of this module's fields, and of the tracks' parameters."""
    values = track_values(tracks) | velocity_values(tracks)
    values["p_ej"], values["fraction_before"] = summary.probability, summary.fraction_before
    values[NO_APPROACH.name] = summary.fraction_no_approach
    values |= {field.name: tracks["travel"][part] for part, field in TRAVEL_FIELDS.items()}
    values["motion"], values["flags"] = motion(tracks), flags
    for name, numbers in zip(stats.QUANTITIES, summary.statistics.transpose(1, 2, 0), strict=True):
        values |= {
            f"{name}_{kind}": row for kind, row in zip(stats.STATISTICS, numbers, strict=True)
        }
        values[name] = median = numbers[stats.MEDIAN]
        values[f"{name}_lo"] = median - numbers[stats.P16]
        values[f"{name}_hi"] = numbers[stats.P84] - median
        values[f"{name}_err"] = 0.5 * (numbers[stats.P84] - numbers[stats.P16])
    return values


def velocity_values(tracks: Tracks) -> dict[str, Any]:
    """Return the plain values of `VELOCITY_FIELDS`."""
    speed, direction, speed_err, direction_err = polar_velocities(tracks)
    angles = np.where(tracks["radial"], np.nan, np.degrees([direction, direction_err]))
    return dict(zip((f.name for f in VELOCITY_FIELDS), (speed, speed_err, *angles), strict=True))


def stored_summary(columns: Mapping[str, Any]) -> stats.Summary:
    """Return the summary that a catalogue's columns hold."""
    fields = (*ESTIMATE_FIELDS, NO_APPROACH)
    values = {f.name: f.values(columns[f.name]) for f in fields if f.name in columns}
    for name in stats.QUANTITIES:
        values[f"{name}_median"] = median = values[name]
        values[f"{name}_p16"] = median - values[f"{name}_lo"]
        values[f"{name}_p84"] = median + values[f"{name}_hi"]
    statistics = [[values[f"{q}_{kind}"] for kind in stats.STATISTICS] for q in stats.QUANTITIES]
    lost = np.nan_to_num(values.get(NO_APPROACH.name, np.zeros_like(median)))
    return stats.Summary(
        np.transpose(statistics, (2, 0, 1)), values["p_ej"], values["fraction_before"], lost
    )


def with_draw_flags(flags: NDArray[np.str_], summary: stats.Summary) -> NDArray[np.str_]:
    """Add the flag of the tracks whose 96% interval ends only where the search did."""
    return with_flag(flags, summary.fraction_no_approach >= stats.LEVELS[0], "open interval")


def with_flag(flags: NDArray[np.str_], rows: Any, flag: str) -> NDArray[np.str_]:
    """Add a flag to those of the rows that a mask marks."""
    own = np.where(flags == NO_FLAGS, "", np.char.add(flags, "; "))
    return np.array(np.where(rows, np.char.add(own, flag), flags).tolist(), str)


def no_approach_detail(summary: stats.Summary, row: int = 0) -> str:
    """Say how narrowly a feature missed an epoch."""
    text = f"{summary.fraction_before[row]:.1%} of the draws precede the first epoch"
    if lost := summary.fraction_no_approach[row]:
        text += f", and {lost:.1%} have no closest approach"
    return f"{text}; half are needed"
