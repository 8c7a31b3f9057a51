"""Observing logs: the beam and the noise of each epoch."""

from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from ..._utils.times import to_time
from ...component.beams import LOG_UNITS
from ..columns.epochs import read_epochs
from ..columns.frequencies import FREQUENCY_SCHEMA, select_frequency
from ..columns.opening import open_table
from ..columns.roles import EPOCH_SCHEMA, SOURCE_NAMES, Schema
from .positions.flux_and_size import BEAM_SCHEMA, read_beams

LOG_SCHEMA: Schema = {
    "source": SOURCE_NAMES,
    **EPOCH_SCHEMA,
    "bmaj": BEAM_SCHEMA["bmaj"] + " | major maj",
    "bmin": BEAM_SCHEMA["bmin"] + " | minor min",
    "bpa": BEAM_SCHEMA["bpa"] + " | pa",
    "noise": BEAM_SCHEMA["noise"] + " | rms irms",
    **FREQUENCY_SCHEMA,
}


def read_observing_log(data: Any, *, columns: Any = None, units: Any = None) -> QTable:
    """Read a table with a row for each epoch, for `~vlbikin.ComponentCollection.with_beam`.

    Parameters
    ----------
    data : path-like, `~astropy.table.Table` or `TableFile`
        It needs an epoch, and the beam (``bmaj``, ``bmin``, ``bpa``) or the ``noise``. With no
        column of sources, a row holds for every source.
    columns, units : optional
        See `~vlbikin.read_components`.

    Returns
    -------
    `~astropy.table.QTable`
        Those of ``source``, ``epoch``, ``bmaj``, ``bmin``, ``bpa`` and ``noise`` that it has.

    Examples
    --------
    >>> from astropy.table import Table
    >>> from vlbikin.io import read_observing_log
    >>> log = read_observing_log(Table({"date": ["2012-02-06"], "rms (mJy/beam)": [0.2]}))
    >>> print(log["noise"])
    [0.0002] Jy / beam
    """
    roles = open_table(data, LOG_SCHEMA, columns, units, kind="observing log")
    t, epoch_column = read_epochs(roles)
    roles.table.refuse(np.isnan(t), epoch_column, "is no epoch")
    keep, _ = select_frequency(roles)
    roles.chosen |= {role: roles[role].name for role in LOG_UNITS if role in roles}  # faults stop
    found = read_beams(roles)
    if not found:
        raise roles.missing("'bmaj' or 'noise'")
    sources = roles.sources()
    rows = [(sources[row], t[row]) if keep[row] else row for row in range(len(t))]
    roles.table.refuse_repeats(rows, epoch_column)
    log = QTable({"source": sources, "epoch": to_time(t)})
    for name, values in found.items():
        log[name] = (values * LOG_UNITS[name]).to(u.deg if name == "bpa" else LOG_UNITS[name])
    if "source" not in roles and roles.options.source is None:
        del log["source"]
    log.meta = {"input_name": Path(roles.table.name).name, "reading": roles.finish()}
    return log[keep]
