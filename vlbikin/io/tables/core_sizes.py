"""Tables of the cores' sizes."""

from typing import Any

import numpy as np

from ..._numerics import Bools, Floats
from ..._utils.units import MAS
from ..columns.frequencies import FREQUENCY_SCHEMA, select_frequency
from ..columns.opening import open_table
from ..columns.placeholders import placeholders
from ..columns.roles import SOURCE_NAMES, Schema

CORE_SIZE_SCHEMA: Schema = {
    "source": SOURCE_NAMES + " | id",
    "minor": "omegamin minor minoraxis minaxis fwhmmin | min size fwhm",
    "limit": "lomegamin lminor lmin lsize lfwhm | limit upperlimit",
    **FREQUENCY_SCHEMA,
}


def read_core_sizes(data: Any) -> tuple[list[str], Floats, Bools]:
    """Return each row's source, minor-axis FWHM in mas, and whether it is an upper limit."""
    roles = open_table(data, CORE_SIZE_SCHEMA, kind="core sizes")
    keep, _ = select_frequency(roles)
    fwhm, limits = roles.with_limits("minor")
    fwhm[placeholders(fwhm, signed=False)] = np.nan
    roles.table.refuse((fwhm < 0) | np.isinf(fwhm), roles["minor"], "is not a size")
    fwhm *= roles.unit("minor", MAS).to(MAS)
    sources = np.array(roles.sources())[keep].tolist()
    roles.finish()
    return sources, fwhm[keep], limits[keep]
