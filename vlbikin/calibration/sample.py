"""What both calibrations ask of their sample and their bootstrap."""

from typing import Any, NamedTuple

from .. import _checks
from .._numerics import Bools, Floats, Ints
from .._numerics.bootstrap import source_weights
from ..component import Component
from ..component.collection import Fitted, as_collection
from ..exceptions import CalibrationError

MIN_FEATURES = 30
MIN_SOURCES = 10
DEFAULT_RESAMPLES = 2000
_FEW_FAILURES, _MANY_FAILURES = 0.01, 0.2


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


def calibration_fits(components: Any) -> Fitted:
    """Return the fitted features; warn if they are only those that a catalogue kept."""
    collection = as_collection(components)
    if collection.meta.get("input_is_catalog"):
        _checks.warn(
            "the input is a catalogue, which lacks the rejected and unselected features, so the "
            "calibration may be biased; calibrate on the positions or on all the fits"
        )
    return collection._fitted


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
    return _checks.count(resamples, "resamples", 10, _checks.MAX_RESAMPLES)


def judge_bootstrap(succeeded: Bools) -> None:
    """Warn of, or refuse, a bootstrap in which many fits failed."""
    share = 1 - succeeded.mean()
    text = f"{(~succeeded).sum()} of {len(succeeded)} bootstrap fits collapsed or did not converge"
    if share > _MANY_FAILURES:
        raise CalibrationError(f"{text}, so the sample does not pin the model down")
    if share > _FEW_FAILURES:
        _checks.warn(f"{text}; the errors rest on the others and may be too small")
