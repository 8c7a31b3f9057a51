"""The empirical error model, and its coefficients as text."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics import Bools, Floats, aim
from .._numerics.motion import INWARD, OUTWARD, motion
from .._numerics.start import fit_starts, straightened
from .._numerics.tracks import Tracks, has_curve
from .._numerics.travel import FROM_FITS, FROM_POSITIONS, Regression, Terms, predict, predictors
from .._utils.columns import Field
from .._utils.spelling import option
from ..exceptions import InputError

_VERSION = 2
#: Tracks shorter than this many years, about 18 days, are unlike any track in an AGN.
BRIEF_SPAN = 0.05
BRIEF_TRACK = "brief track"
#: The flag of a row whose closest approaches are held at or before its first epoch.
HELD = "nearest when first seen"
CORE_PVALUE = Field(
    "core_pvalue",
    float,
    "stat.probability",
    "Share of similar knots from the core that aim as far off",
    ".4f",
    True,
)
#: The threshold that the manual recommends.
CORE_PVALUE_CUT = 0.05


class EmpiricalErrors:
    """A distribution of t_ej that was learnt from hindcasts; pass it as ``errors=``.

    ``errors="empirical"`` is the one that was learnt from MOJAVE. Make your own with
    `calibrate_errors`, or `read` one. It also holds the scale of ``core_pvalue``; a file
    without one takes MOJAVE's. See :ref:`trust`.

    Examples
    --------
    >>> import vlbikin as vk
    >>> survey = vk.datasets.example_survey().components
    >>> own = vk.calibrate_errors(survey, half="all")
    >>> core = vk.calibrate_core(survey, resamples=20).core_model
    >>> vk.EjectionCatalog.from_components(survey, core, errors=own).meta["errors"]
    'empirical'
    """

    _from_positions: Regression
    _from_fits: Regression
    _aim: aim.Aim | None
    _training: dict[str, Any]

    def __init__(self) -> None:
        raise TypeError("use calibrate_errors() or EmpiricalErrors.read()")

    @classmethod
    def _assemble(
        cls,
        from_positions: Regression,
        from_fits: Regression,
        aiming: aim.Aim | None,
        training: dict[str, Any],
    ) -> "EmpiricalErrors":
        """Make the model from its regressions and the record of what they learnt from."""
        model = object.__new__(cls)
        model._from_positions, model._from_fits = from_positions, from_fits
        model._aim, model._training = aiming, training
        return model

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "EmpiricalErrors":
        """Read the coefficients that `write` stored.

        Parameters
        ----------
        path : path-like
            A JSON file.

        Returns
        -------
        EmpiricalErrors
        """
        try:
            record = json.loads(Path(path).expanduser().read_bytes())
            if record["version"] == 1:  # it lacks this term, and has no most_epochs
                record["from_positions"]["bias"]["alignment"] = 0.0
            elif record["version"] != _VERSION:
                raise ValueError(f"it has version {record['version']}, not 1 or {_VERSION}")
            return cls._assemble(
                _checked(record["from_positions"], FROM_POSITIONS),
                _checked(record["from_fits"], FROM_FITS),
                _checked_aim(record["aim"]) if "aim" in record else None,
                _checked_training(record["training"]),
            )
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            cause = f"the item {error} is missing" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path}: not an error model ({cause}); make one with a hindcast "
                f"({option(refit='FILE', via='calibrate_errors()')})"
            ) from None

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the coefficients as JSON, whole or not at all.

        Parameters
        ----------
        path : path-like
            The file.
        overwrite : bool
            Whether to replace an existing file.
        """
        from ..io.formats.files import write_bytes

        write_bytes(path, (json.dumps(self._record(), indent=2) + "\n").encode(), overwrite)

    def _record(self) -> dict[str, Any]:
        record = {
            "version": _VERSION,
            "training": self._training,
            "from_positions": self._from_positions._asdict(),
            "from_fits": self._from_fits._asdict(),
        }
        return record | ({"aim": self._aim._asdict()} if self._aim else {})

    def _applied(self, tracks: Tracks) -> tuple[Tracks, dict[str, Bools]]:
        """Return the tracks with their travel times, and the rows to which each flag applies."""
        require_polynomials(tracks)
        curved, tracks = tracks["accelerated"], _outward_as_lines(tracks)
        span = tracks["t_last"] - tracks["t_first"]
        usable = (motion(tracks) == OUTWARD) & (span > 0)
        measured = ~np.isnan(tracks["start"]["scatter"])
        longest = (mojave_errors()._training | self._training)["longest_track_yr"]
        outside, far = np.zeros((2, len(tracks)), dtype=bool)
        tracks["travel"] = np.nan
        travel, own_start = tracks["travel"], fit_starts(tracks)
        for rows, model, start in (
            (usable & measured, self._from_positions, tracks["start"]),
            (usable & ~measured, self._from_fits, own_start),
        ):
            found = predict(model, *predictors(tracks[rows], start[rows]), longest)
            for name in ("median", "width", "late_width"):
                travel[name][rows] = getattr(found, name)
            travel["dof"][rows], outside[rows], far[rows] = model.dof, found.outside, found.far
        travel["held"] = held = usable & (own_start["along"] < 0)
        return tracks, {
            "formal errors": ~usable,
            "no first epoch": ~(span > 0),
            "outside training range": outside,
            "long travel": far,
            BRIEF_TRACK: usable & (span < BRIEF_SPAN),
            "accelerated": curved & ~tracks["accelerated"],
            HELD: held,
            "position errors": usable & (tracks["start"]["weighted"] == 1),
            "published fit": usable & ~measured,
        }

    def _core_pvalues(self, tracks: Tracks) -> Floats:
        """Return each track's ``core_pvalue``: zero if it moves inward, NaN if nothing is known."""
        tracks = _outward_as_lines(tracks)
        kind = np.where(tracks["radial"], "", motion(tracks))
        values = np.where(kind == INWARD, 0.0, np.nan)
        known = (kind == OUTWARD) & (tracks["t_last"] > tracks["t_first"]) & ~has_curve(tracks)
        model = self._aim or mojave_errors()._aim
        assert model is not None
        values[known] = aim.pvalues(model, tracks[known])
        return values

    def __repr__(self) -> str:
        training = self._training
        return (
            f"<EmpiricalErrors from {training.get('knots')} knots of "
            f"{training.get('sources')} sources in {training.get('input_name')}>"
        )


def require_polynomials(tracks: Tracks) -> None:
    """Raise for a model that empirical errors would ignore."""
    if has_curve(tracks).any():
        name = tracks["curve"][has_curve(tracks)][0].model.model
        raise InputError(
            "empirical errors date a knot by its straight fit, so they would ignore the model "
            f"{name}. Use {option(errors='posterior')}, and test the intervals with a hindcast"
        )


def _outward_as_lines(tracks: Tracks) -> Tracks:
    """Return a copy in which the tracks that the model is to date are straight."""
    tracks = tracks.copy()
    rows = (motion(tracks) == OUTWARD) & (tracks["t_last"] > tracks["t_first"])
    rows = (rows & tracks["accelerated"]) | has_curve(tracks)
    tracks[rows] = straightened(tracks[rows])
    return tracks


@cache
def mojave_errors() -> EmpiricalErrors:
    """Return the model that was learnt from MOJAVE's training half."""
    return EmpiricalErrors.read(Path(__file__).with_name("mojave.json"))


def _checked(record: dict[str, Any], terms: Terms) -> Regression:
    model = Regression(**record)
    _check_numbers(record, terms._asdict())
    for name, (low, high) in model.ranges.items():
        if not any(name in names for names in terms) or not -math.inf < low <= high < math.inf:
            raise ValueError(f"the range of {name} is wrong")
    if "travel" not in model.ranges:
        raise ValueError("the range of travel is missing")
    if model.most_epochs is not None and not 1 <= model.most_epochs < math.inf:
        raise ValueError("its most_epochs is impossible")
    return model


def _checked_aim(record: dict[str, Any]) -> aim.Aim:
    _check_numbers(record, aim.TERMS)
    return aim.Aim(**record)


def _check_numbers(record: dict[str, Any], terms: Mapping[str, Sequence[str]]) -> None:
    numbers = [record["dof"]]
    for part, names in terms.items():
        if set(record[part]) != set(names):
            raise ValueError(f"its {part} needs the terms {', '.join(names)}")
        numbers += record[part].values()
    if not all(map(math.isfinite, numbers)) or record["dof"] <= 0:
        raise ValueError("a number is missing or impossible")


def _checked_training(record: dict[str, Any]) -> dict[str, Any]:
    if not 0 < record.get("longest_track_yr", 1) < math.inf:
        raise ValueError("its longest_track_yr is impossible")
    names = record.get("source_names", [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError("its source_names are no list of names")
    return dict(record)
