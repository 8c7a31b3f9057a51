"""What a catalogue records of how it was made."""

import copy
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from .._numerics import Floats
from .._numerics.draws import Sampling
from .._utils.containers import joined_meta
from .._utils.units import MAS, scalar
from .._version import __version__
from ..component import ComponentCollection
from ..component.internal import positions_of
from ..core_model import CoreModel, FixedRadiusCore, RayleighCore
from ..empirical import EmpiricalErrors
from ..error_models import checked_sampling
from ..exceptions import InputError
from ..io.tables.stored import FORMAT_VERSION, VERSION_KEY
from ..trajectory.fitting import options_meta

_CALIBRATION_KEYS = ("sigma_c_err_mas", "calibration_cut")
#: In place of an error model, for a catalogue of published epochs.
PUBLISHED = "published"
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


def same_core(one: CoreModel | None, other: CoreModel | None) -> bool:
    """Tell whether two catalogues' core models are equal, as far as is known of stored ones."""
    if isinstance(one, _UnavailableCore) and isinstance(other, _UnavailableCore):
        return repr(one) == repr(other)
    return one == other


def model_meta(model: EmpiricalErrors) -> dict[str, Any]:
    """Return the record of an error model, without the long list of its training sources."""
    record = copy.deepcopy(model._record())
    record["training"].pop("source_names", None)
    return record


def stored_sampling(meta: Mapping[str, Any]) -> Sampling:
    """Return the sampling settings of a record."""
    return checked_sampling(*(meta[name] for name in Sampling._fields))


def _monitoring(components: ComponentCollection) -> dict[str, Any]:
    parts: dict[str, list[Floats]] = {}
    for member in components:
        parts.setdefault(member.source, []).append(positions_of(member).t)
    return _watched(parts, components.options.min_epochs)


def _watched(parts: Mapping[str, list[Floats]], needed: int) -> dict[str, Any]:
    """Return the record of when each source was watched, under `MONITORING_KEYS`.

    The first has its first and last epoch, and the last that leaves a track enough epochs. The
    second has every epoch, as one text, which is far quicker to copy and to store than a list. A
    source with published fits alone, or with too few epochs, is left out.
    """
    epochs = {source: np.unique(np.concatenate(own)).tolist() for source, own in parts.items()}
    epochs = {source: t for source, t in epochs.items() if len(t) >= needed}
    limits = {source: [t[0], t[-1], t[-needed]] for source, t in epochs.items()}
    texts = {source: " ".join(map(repr, t)) for source, t in epochs.items()}
    return dict(zip(MONITORING_KEYS, (limits, texts), strict=True))


def monitoring_epochs(meta: Mapping[str, Any]) -> dict[str, Floats]:
    """Return every epoch of each source for which a catalogue records them, in Julian years."""
    texts = meta.get("monitoring_epochs", {})
    return {source: np.array(text.split(), dtype=float) for source, text in texts.items()}


def is_published(meta: Mapping[str, Any]) -> bool:
    """Tell whether a catalogue holds someone's published epochs, and no tracks."""
    return meta["errors"] == PUBLISHED


def joined(one: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """Return the record of two catalogues together, which must have been made alike."""
    for key in ("errors", "empirical_model", *Sampling._fields, "cosmology"):
        if key in one and key in other and one[key] != other[key]:
            values = "" if key == "empirical_model" else f" ({one[key]} and {other[key]})"
            raise InputError(f"the catalogues differ in their {key}{values}; make them alike")
    meta = joined_meta(one, other)
    for key in ("package_version", "cosmology", "empirical_model"):
        if key in one or key in other:
            meta[key] = one.get(key) or other[key]
    if "pooled" in one or "pooled" in other:  # n_labellings says which rows are
        meta["pooled"] = bool(one.get("pooled") or other.get("pooled"))
    cuts, more = (part.get("selection", []) for part in (one, other))
    if cuts != more:
        meta["selection"] = [*(cut for cut in cuts if cut in more), "other cuts in each part"]
    if is_published(meta):
        return meta
    meta["min_epochs"] = max(one["min_epochs"], other["min_epochs"])
    epochs: dict[str, list[Floats]] = {}
    for part in (one, other):
        for source, t in monitoring_epochs(part).items():
            epochs.setdefault(source, []).append(t)
    record = _watched(epochs, meta["min_epochs"])
    older = {**one.get("monitoring", {}), **other.get("monitoring", {})}  # format 3 has no epochs
    return meta | record | {"monitoring": older | record["monitoring"]}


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
