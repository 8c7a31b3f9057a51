"""Giving components the beam and the noise of their maps."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table

from .._numerics import Floats, Ints
from .._utils import checks
from .._utils.source_names import match_sources
from .._utils.text import listed
from .._utils.times import strip_time, to_mjd
from .._utils.units import MAS, scalar, strip
from ..exceptions import InputError
from .core import Component, replaced
from .editing import Edit
from .periods import date_text
from .record import joined, positions_of, record_of

JY_PER_BEAM = u.Jy / u.beam
#: The columns of an observing log besides ``source`` and ``epoch``.
LOG_UNITS = {"bmaj": MAS, "bmin": MAS, "bpa": u.rad, "noise": JY_PER_BEAM}
BEAM_RECORD = "Took the"  # how the record of such an edit starts
_NEAR = 2.0  # days; a decimal year with two decimals is rounded by up to 1.8
_MIDNIGHT = 1e-6  # days; an epoch this long before midnight is that midnight, rounded


def set_beam(members: list[Component], beam: Any, noise: Any, log: Any) -> Edit:
    """Set what is given: first the values for all epochs, and over them those of the log."""
    if beam is None and noise is None and log is None:
        raise InputError("give beam=, noise= or log=")
    values, records = {}, []
    if beam is not None:
        values = _beam(beam)
        angle = "" if np.isnan(values["bpa"]) else f" at {np.degrees(values['bpa']):g} deg"
        shape = f"{values['bmaj']:g} x {values['bmin']:g} mas{angle}"
        records.append(f"{BEAM_RECORD} beam as {shape} for all epochs.")
    if noise is not None:
        values["noise"] = scalar(noise, _noise_unit(noise), "noise", sign="positive")
        records.append(f"{BEAM_RECORD} noise as {1e3 * values['noise']:g} mJy/beam for all epochs.")
    members = [
        replaced(m, **{k: np.full(len(positions_of(m).t), v) for k, v in values.items()})
        for m in members
    ]
    if log is not None:
        members, record = _from_log(members, log)
        records.append(record)
    return Edit(members, " ".join(records))


def _noise_unit(noise: Any) -> u.UnitBase:
    """Return the unit to strip: people write a noise with or without "per beam"."""
    return u.Jy if u.Jy.is_equivalent(getattr(noise, "unit", None) or u.one) else JY_PER_BEAM


def _beam(beam: Any) -> dict[str, float]:
    parts = list(beam) if np.iterable(beam) and not isinstance(beam, str) else [beam]
    if not 1 <= len(parts) <= 3:
        raise InputError("give the beam as one FWHM, or as (major, minor) or (major, minor, angle)")
    axes = [scalar(part, MAS, "beam", sign="positive") for part in parts[:2]]
    if axes[-1] > axes[0]:
        raise InputError("give the beam's major axis first, and then its minor axis")
    if len(parts) < 3:
        return {"bmaj": axes[0], "bmin": axes[-1], "bpa": np.nan}
    angle = scalar(parts[2], u.rad, "the beam's angle")
    if parts[2].unit.to(u.deg) < 1:
        raise InputError(f"the beam's angle is {parts[2]}; give it in degrees")
    return {"bmaj": axes[0], "bmin": axes[1], "bpa": angle}


def _from_log(members: list[Component], log: Any) -> Edit:
    if not isinstance(log, Table) or "epoch" not in log.colnames:
        raise InputError("log= takes the table that vlbikin.io.read_observing_log returns")
    t = strip_time(log["epoch"], "the log's epoch")
    columns = {
        name: strip(log[name], _noise_unit(log[name]) if name == "noise" else unit, name)
        for name, unit in LOG_UNITS.items()
        if name in log.colnames
    }
    if "bmaj" in columns:
        columns = {"bmin": columns["bmaj"], "bpa": np.full(len(t), np.nan)} | columns
    by_source: dict[str, list[Component]] = {}
    for member in members:
        by_source.setdefault(member.source, []).append(member)
    if "source" not in log.colnames:  # the sources shared their observing runs
        rows_of = dict.fromkeys(by_source, np.arange(len(t)))
    else:
        names = np.asarray(log["source"]).astype(str)
        spelled = match_sources(by_source, names.tolist())
        rows_of = {source: np.flatnonzero(names == spelled.get(source, "")) for source in by_source}

    result, absent, n_epochs = [], [], 0
    for source, own in by_source.items():
        epochs = np.unique(joined(own, "t"))
        rows = _log_rows(epochs, t, rows_of[source])
        absent += [f"{source} at {date_text(epoch)}" for epoch in epochs[rows < 0]]
        n_epochs += len(epochs)
        for member in own:
            result.append(
                _filled(member, rows[np.searchsorted(epochs, positions_of(member).t)], columns)
            )
    if len(absent) == n_epochs:
        raise InputError(f"the observing log has a row for none of the epochs: {listed(absent, 3)}")
    if absent:
        checks.warn(f"the observing log has no row for {len(absent)} epoch(s): {listed(absent, 3)}")
    what = " and ".join(word for k, word in (("bmaj", "beam"), ("noise", "noise")) if k in columns)
    name = log.meta.get("input_name") or "an observing log"
    return Edit(result, f"{BEAM_RECORD} {what} of {n_epochs - len(absent)} epoch(s) from {name}.")


def _log_rows(epochs: Floats, t: Floats, rows: Ints) -> Ints:
    """Return each epoch's row, or -1: the nearest of its day, or a near one that no epoch has."""
    if not len(rows):
        return np.full(len(epochs), -1)
    days, logged = to_mjd(epochs)[:, None] + _MIDNIGHT, to_mjd(t[rows]) + _MIDNIGHT
    apart, same_day = np.abs(days - logged), np.floor(days) == np.floor(logged)
    spare = (apart <= _NEAR) & ~same_day.any(axis=0) & ~same_day.any(axis=1, keepdims=True)
    apart = np.where(same_day | spare, apart, np.inf)
    return np.where(np.isfinite(apart).any(axis=1), rows[apart.argmin(axis=1)], -1)


def _filled(member: Component, rows: Ints, columns: dict[str, Floats]) -> Component:
    """Return the component with the log's values. A beam is taken whole or not at all."""
    changes = {}
    for name, values in columns.items():
        stated = (rows >= 0) & np.isfinite(columns["noise" if name == "noise" else "bmaj"][rows])
        changes[name] = np.where(stated, values[rows], record_of(member).values(name))
    return replaced(member, **changes)
