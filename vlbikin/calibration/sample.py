"""What both calibrations ask of their sample and their bootstrap."""

import copy
from typing import Any, NamedTuple

from astropy.table import QTable

from .._numerics import Bools, Floats, Ints
from .._numerics.bootstrap import source_weights
from .._numerics.tracks import Tracks
from .._utils import checks
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import record_of, replaced, usable_fits
from ..exceptions import CalibrationError
from ..trajectory.models import is_curve

MIN_FEATURES = 30
MIN_SOURCES = 10
DEFAULT_RESAMPLES = 2000
_FEW_FAILURES, _MANY_FAILURES = 0.01, 0.2


class Candidates(NamedTuple):
    """The fitted features with a position angle, how many have none, and the input's meta."""

    components: list[Component]
    tracks: Tracks
    n_separation_only: int
    meta: dict[str, Any]

    def table(self, *columns: Any, **options: Any) -> QTable:
        """Return a table of results that records where the data came from."""
        return QTable(*columns, meta=copy.deepcopy(self.meta), **options)


class Sample(NamedTuple):
    """The features of a calibration, each one's source number, and its weight."""

    components: list[Component]
    source: Ints
    weight: Floats

    @property
    def n_sources(self) -> int:
        """The number of sources."""
        return int(self.source.max(initial=-1)) + 1

    def names(self) -> dict[str, list[str]]:
        """Return the source and feature columns."""
        return {
            "source": [component.source for component in self.components],
            "feature": [component.feature for component in self.components],
        }


def with_polynomials(collection: ComponentCollection, warn: bool = True) -> ComponentCollection:
    """Return the collection with a line or a parabola in place of every other model."""
    other = {member for member in collection if is_curve(record_of(member).fit_options.model)}
    if not other:
        return collection
    if warn:
        checks.warn(
            "this calibration holds for lines and parabolas, so the features that have another "
            "model are fitted with those instead"
        )
    members = (replaced(m, model="auto") if m in other else m for m in collection)
    return ComponentCollection(members, options=collection.options, meta=collection.meta)


def calibration_fits(components: Any) -> Candidates:
    """Return the features that a calibration can use, and warn of those that it lacks."""
    if isinstance(components, Candidates):  # a scan passes them on, and so warns only once
        return components
    collection = as_collection(components)
    if collection.meta.get("input_is_catalog"):
        checks.warn(
            "the input is a catalogue, which lacks the rejected and unselected features, so the "
            "calibration may be biased; calibrate on the positions or on all the fits"
        )
    fitted = usable_fits(with_polynomials(collection))
    radial = fitted.tracks["radial"]
    n_radial = int(radial.sum())
    if n_radial and radial.all():
        raise CalibrationError(
            f"all {n_radial} features have separations only. A calibration measures how far "
            "tracks miss the core, so it needs position angles, or x and y"
        )
    if n_radial:
        checks.warn(f"the calibration leaves out {_without_angles(n_radial)}")
    kept = [member for member, lacks in zip(fitted.components, radial, strict=True) if not lacks]
    return Candidates(kept, fitted.tracks[~radial], n_radial, collection.meta)


def _without_angles(count: int) -> str:
    return f"{count} feature(s) with separations only, whose closest approach is unknown"


def remarks(n_separation_only: int, meta: dict[str, Any]) -> list[str]:
    """Return the lines of a summary that say what to know about the sample."""
    lines = []
    if n_separation_only:
        lines.append(f"  left out: {_without_angles(n_separation_only)}")
    if meta.get("model_labelled"):
        lines.append("  the features are model-labelled")
    return lines


def weighted_sample(components: list[Component], what: str) -> Sample:
    """Weight the features by source; raise if they are too few for a source bootstrap."""
    sample = Sample(components, *source_weights([component.source for component in components]))
    if len(components) < MIN_FEATURES or sample.n_sources < MIN_SOURCES:
        raise CalibrationError(
            f"the sample is too small to calibrate: {len(components)} {what} in "
            f"{sample.n_sources} source(s), and at least {MIN_FEATURES} in {MIN_SOURCES} sources "
            "are needed. Use a core scale from a survey at the same frequency"
        )
    return sample


def checked_resamples(resamples: int) -> int:
    """Return the number of bootstrap resamples."""
    return checks.count(resamples, "resamples", 10, checks.MAX_RESAMPLES)


def judge_bootstrap(succeeded: Bools) -> None:
    """Warn of, or refuse, a bootstrap in which many fits failed."""
    share = 1 - succeeded.mean()
    text = f"{(~succeeded).sum()} of {len(succeeded)} bootstrap fits collapsed or did not converge"
    if share > _MANY_FAILURES:
        raise CalibrationError(f"{text}, so the sample does not pin the model down")
    if share > _FEW_FAILURES:
        checks.warn(f"{text}; the errors rest on the others and may be too small")
