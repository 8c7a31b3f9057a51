"""Warnings about a catalogue's input that no single row shows."""

import math
from collections.abc import Mapping
from typing import Any

from .._utils import checks
from .._utils.spelling import option
from .._utils.units import MAS, scalar
from ..component import ComponentCollection
from ..core_model import MOJAVE_SIGMA_C, CoreModel, RayleighCore

_MOJAVE_BAND = (14.0, 16.5)  # GHz


def other_frequency(meta: Mapping[str, Any]) -> float | None:
    """Return the data's frequency in GHz, if they state one outside MOJAVE's band."""
    ghz = meta.get("frequency_ghz")
    return ghz if ghz and not _MOJAVE_BAND[0] <= ghz <= _MOJAVE_BAND[1] else None


def warn_of_other_frequency(components: ComponentCollection, core_model: CoreModel) -> None:
    """Warn if MOJAVE's core scale meets data that state another frequency."""
    radius = scalar(core_model.mean_radius, MAS, "mean_radius", sign="positive")
    is_mojave = math.isclose(radius, RayleighCore(MOJAVE_SIGMA_C * MAS).mean_radius.value)
    if is_mojave and (frequency := other_frequency(components.meta)):
        checks.warn(
            f"the data are at {frequency:.3g} GHz, but sigma_c = {MOJAVE_SIGMA_C} mas holds for "
            "MOJAVE at 15 GHz only. P_ej depends on it and the epochs do not; give a core model "
            f"for your own data ({option('sigma_c', via='RayleighCore({})')}; 'vlbikin calibrate' "
            "measures it)"
        )
