"""What a catalogue records of how it was made."""

import copy
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from .._numerics import Floats
from .._numerics.draws import Sampling
from .._utils.units import MAS, scalar
from .._version import __version__
from ..component import ComponentCollection
from ..component.internal import positions_of
from ..core_model import CoreModel, FixedRadiusCore, RayleighCore
from ..ejection import checked_sampling
from ..empirical import EmpiricalErrors
from ..exceptions import InputError
from ..io.tables.stored import FORMAT_VERSION, VERSION_KEY
from ..trajectory.fitting import options_meta

_CALIBRATION_KEYS = ("sigma_c_err_mas", "calibration_cut")
MONITORING_KEYS = ("monitoring", "monitoring_epochs")
CORE_KEYS = (
    "core_model",
    "core_mean_radius_mas",
    "sigma_c_mas",
    "core_radius_mas",
    *_CALIBRATION_KEYS,
)


class _UnavailableCore(CoreModel):
    """Stands for a user's own model in a catalogue that was read: a file holds no code."""

    def __init__(self, name: str, mean_radius: u.Quantity) -> None:
        self._name, self._mean_radius = name, mean_radius

    @property
    def mean_radius(self) -> u.Quantity:
        return self._mean_radius

    def survival(self, distance: u.Quantity) -> Floats:
        raise InputError(
            f"the catalogue was made with the core model {self._name}, which a file cannot hold; "
            "pass that model to with_core_model() to draw again"
        )

    def __repr__(self) -> str:
        return f"<{self._name} (stored) mean_radius={self.mean_radius:.4g}>"


def core_meta(model: CoreModel) -> dict[str, Any]:
    """Return the record of a core model."""
    meta = {
        "core_model": type(model).__name__,
        "core_mean_radius_mas": scalar(model.mean_radius, MAS, "mean_radius", sign="positive"),
    }
    # A subclass may have another survival function, so only the exact classes are rebuilt.
    if type(model) is RayleighCore:
        meta["sigma_c_mas"] = float(model.sigma_c.value)
    elif type(model) is FixedRadiusCore:
        meta["core_radius_mas"] = float(model.radius.value)
    return meta | dict(model._calibration)


def stored_core_model(meta: Mapping[str, Any]) -> CoreModel:
    """Return the core model of a record."""
    if "sigma_c_mas" in meta:
        model = RayleighCore(meta["sigma_c_mas"] * MAS)
        model._calibration = {key: meta[key] for key in _CALIBRATION_KEYS if key in meta}
        return model
    if "core_radius_mas" in meta:
        return FixedRadiusCore(meta["core_radius_mas"] * MAS)
    return _UnavailableCore(meta["core_model"], meta["core_mean_radius_mas"] * MAS)


def model_meta(model: EmpiricalErrors) -> dict[str, Any]:
    """Return the record of an error model, without the long list of its training sources."""
    record = copy.deepcopy(model._record())
    record["training"].pop("source_names", None)
    return record


def stored_sampling(meta: Mapping[str, Any]) -> Sampling:
    """Return the sampling settings of a record."""
    return checked_sampling(*(meta[name] for name in Sampling._fields))


def _monitoring(components: ComponentCollection) -> dict[str, dict[str, list[float]]]:
    """Return the record of when each source was watched, under `MONITORING_KEYS`.

    The first has its first and last epoch, and the last that leaves a track enough epochs. The
    second has every epoch. A source with published fits alone, or with too few epochs, is left out.
    """
    parts: dict[str, list[Floats]] = {}
    for member in components:
        parts.setdefault(member.source, []).append(positions_of(member).t)
    needed = components.options.min_epochs
    epochs = {source: np.unique(np.concatenate(own)).tolist() for source, own in parts.items()}
    epochs = {source: t for source, t in epochs.items() if len(t) >= needed}
    limits = {source: [t[0], t[-1], t[-needed]] for source, t in epochs.items()}
    return dict(zip(MONITORING_KEYS, (limits, epochs), strict=True))


def outside_catalog(meta: Mapping[str, Any]) -> dict[str, Any]:
    """Return the record for a table that follows from a catalogue, but is none."""
    return {k: v for k, v in meta.items() if k not in (VERSION_KEY, *MONITORING_KEYS)}


def catalog_meta(
    components: ComponentCollection, core_model: CoreModel, sampling: Sampling
) -> dict[str, Any]:
    """Return a new catalogue's metadata."""
    own = {
        VERSION_KEY: FORMAT_VERSION,
        "package_version": __version__,
        **core_meta(core_model),
        **sampling._asdict(),
        **options_meta(components.options),
        **_monitoring(components),
    }
    inherited = {k: v for k, v in components.meta.items() if k not in own and k not in CORE_KEYS}
    return own | copy.deepcopy(inherited)
