"""Tables of ejection epochs from other methods."""

import astropy.units as u
import numpy as np
from astropy.table import Table

from ..._numerics import Floats
from ..columns.epochs import counts_days, read_times
from ..columns.opening import open_table
from ..columns.options import TableFile
from ..columns.roles import FEATURE_NAMES, SOURCE_NAMES, Schema, error_names
from .trajectories.column_roles import claim_names, feature_labels

_EJECTION = "tej t0 tejection ejectionepoch | epoch mjd jd date year"

_PUBLISHED_EPOCHS: Schema = {
    "feature": FEATURE_NAMES,
    "source": SOURCE_NAMES,
    "t_ej": _EJECTION,
    "t_ej_err": error_names(_EJECTION) + " | err error",
}


def read_published_epochs(
    file: TableFile, only_source: str | None
) -> tuple[list[tuple[str, str]], Floats, Floats]:
    """Return (source, feature) names, epochs, and their errors in years.

    ``only_source`` serves a table that has no source column, unless the options name another.
    """
    if isinstance(file.data, Table) and not len(file.data):  # an estimator's answer for no features
        return [], np.empty(0), np.empty(0)
    roles = open_table(file, _PUBLISHED_EPOCHS, kind="published epochs")
    table = roles.table
    claim_names(roles)
    if "source" in roles:
        sources = table.labels(roles["source"], "source")
    else:
        sources = roles.sources(roles.options.source or only_source)
    names = list(zip(sources, feature_labels(roles), strict=True))
    table.refuse_repeats(names, roles["feature"])
    epochs = read_times(table, roles["t_ej"], any_year=True)
    errors = np.full(len(table), np.nan)
    if "t_ej_err" in roles:
        errors = table.numbers(roles["t_ej_err"])
        table.refuse(errors < 0, roles["t_ej_err"], "is a negative error")
        unit = roles.stated_unit("t_ej_err", u.yr)
        if unit is None and counts_days(table, roles["t_ej"]):
            table.notes.append("the epochs count days, so their errors are taken to be in days")
            unit = u.day
        errors *= (unit or u.yr).to(u.yr)
    roles.finish()
    return names, epochs, errors
