"""Learn the empirical errors from hindcasts."""

import numpy as np

from .._numerics.aim import learn_aim
from .._numerics.motion import OUTWARD, motion
from .._numerics.start import fit_starts, straightened
from .._numerics.travel import FROM_FITS, FROM_POSITIONS, predictors, regress
from .._utils.spelling import option
from ..component import ComponentCollection
from ..component.collection import as_collection
from ..component.internal import usable_fits
from ..empirical.core import EmpiricalErrors, require_polynomials
from ..exceptions import CalibrationError
from .hindcast_cases import LONG_TRACK, hidden_cases, long_tracks

#: Many hidden shares, so that the model cannot learn that one of them is the rule. None of them
#: is a share that `hindcast` scores by default.
TRAINING_SHARES = (0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8)
_LEAST_KNOTS = 100  # about eight for each coefficient


def calibrate_errors(components: ComponentCollection, *, half: str = "training") -> EmpiricalErrors:
    """Learn the errors of ejection epochs, and the scale of ``core_pvalue``, from a survey.

    Parameters
    ----------
    components : ComponentCollection
        The survey. It needs 100 outward-moving knots with eight or more epochs in that half.
    half : {"training", "all", "test"}
        The sources to learn from. The default leaves the other half for `hindcast` to test on.

    Returns
    -------
    EmpiricalErrors
        Pass it as ``errors=``.

    Raises
    ------
    CalibrationError
        If there are too few long tracks.

    Examples
    --------
    >>> import vlbikin as vk
    >>> vk.calibrate_errors(vk.datasets.example_survey().components, half="all")
    <EmpiricalErrors from ... knots of ... sources in ...>
    """
    collection = as_collection(components)
    require_polynomials(usable_fits(collection).tracks)
    long = long_tracks(collection, half)
    sets = [hidden_cases(long, share, collection.options) for share in TRAINING_SHARES]
    knots = {member for cases in sets for member in cases.members}
    if len(knots) < _LEAST_KNOTS:
        advice = "" if half == "all" else f"learn from all sources with {option(half='all')}, or "
        raise CalibrationError(
            f"only {len(knots)} outward-moving knots have {LONG_TRACK} or more epochs, and "
            f"learning the errors needs {_LEAST_KNOTS}; {advice}use {option(errors='empirical')}"
        )
    tracks = np.concatenate([cases.tracks for cases in sets])
    truth = np.concatenate([cases.truth for cases in sets])
    travel = tracks["t_first"] - truth
    from_positions = regress(FROM_POSITIONS, *predictors(tracks, tracks["start"]), travel)
    from_fits = regress(FROM_FITS, *predictors(tracks, fit_starts(tracks)), travel)
    aim = None  # MOJAVE's then stands in, and a catalogue's summary says so
    if sum(member.has_angles for member in knots) >= _LEAST_KNOTS:
        lines = straightened(tracks[~tracks["radial"]])
        aim = learn_aim(lines[motion(lines) == OUTWARD])
    if from_positions is None or from_fits is None:
        raise CalibrationError(
            f"the errors' fit did not converge; use {option(errors='empirical')}"
        )
    training = {
        "input_name": collection.meta.get("input_name", "the input"),
        "input_sha256": collection.meta.get("input_sha256", ""),
        "half": half,
        "sources": len({member.source for member in knots}),
        "knots": len(knots),
        "cases": len(tracks),
        "longest_track_yr": float(f"{np.max(tracks['t_last'] - truth):.3g}"),
        "source_names": sorted({member.source for member in long}),
    }
    return EmpiricalErrors._assemble(from_positions, from_fits, aim, training)
