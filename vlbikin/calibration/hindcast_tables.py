"""A hindcast's results as tables and as text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools, Floats
from .._utils.columns import FEATURE, SOURCE, Field, table_from_rows
from .._utils.text import aligned
from .._utils.units import MAS, SPEED, filled
from ..empirical.core import CORE_PVALUE, CORE_PVALUE_CUT
from ..trajectory.table import N_OBS
from .hindcast_cases import Cases

_TEST = Field("test", str, "meta.code", "What was hidden")
_ERRORS = Field("errors", str, "meta.code", "Error model")
_LOSS = Field("loss", float, "stat.fit.goodness", "Pinball loss over the hidden time", ".3f")
_SCORE_FIELDS = (
    _TEST,
    _ERRORS,
    Field("n_knots", int, "meta.number", "Number of knots"),
    Field("coverage_68", float, "stat.probability", "Share inside the 68% interval", ".3f"),
    Field("coverage_68_err", float, "stat.error", "Standard error of coverage_68", ".3f"),
    Field("coverage_96", float, "stat.probability", "Share inside the 96% interval", ".3f"),
    Field("coverage_96_err", float, "stat.error", "Standard error of coverage_96", ".3f"),
    _LOSS,
    Field("loss_ratio", float, "arith.ratio", "Loss over that of the first error model", ".2f"),
    Field("late", float, "stat.probability", "Share of median epochs that are too late", ".3f"),
    Field("core_pvalue_mean", float, "stat.mean", "Mean core_pvalue", ".3f", True),
    Field("core_pvalue_low", float, "stat.probability", "Share of it below 0.05", ".3f", True),
)
_CASE_FIELDS = (
    _TEST,
    _ERRORS,
    SOURCE,
    FEATURE,
    N_OBS,
    Field("distance", MAS, "pos.angDistance", "Distance from the origin at the start", ".3f"),
    Field("speed", SPEED, "pos.pm", "Mean speed of the epochs that were kept", ".3f"),
    Field("span", u.yr, "time.duration", "Length of the part that was kept", ".3f"),
    Field("hidden_time", u.yr, "time.duration", "From the known epoch to the start", ".3f"),
    Field("rank", float, "stat.rank", "Share of draws before the known epoch", ".3f"),
    _LOSS,
    CORE_PVALUE,
)


class Result(NamedTuple):
    """One error model in one test: three scores for each knot, and the two coverages' errors."""

    test: str
    errors: str
    cases: Cases
    rank: Floats
    loss: Floats
    core_pvalue: Floats
    coverage_errors: list[Any]


def inside(rank: Floats, level: Any) -> Bools:
    """Tell which known epochs lie within the central interval of this level."""
    return np.abs(rank - 0.5) < level / 2


def score_table(results: Sequence[Result]) -> QTable:
    """Return a row for each result."""
    rows, first_loss = [], dict[str, float]()
    for test, errors, _, rank, loss, pvalue, (error_68, error_96) in results:
        coverage = (inside(rank, 0.68).mean(), error_68, inside(rank, 0.96).mean(), error_96)
        ratio = loss.mean() / first_loss.setdefault(test, loss.mean())
        known = pvalue[~np.isnan(pvalue)]
        aim = (known.mean(), (known < CORE_PVALUE_CUT).mean()) if len(known) else (np.nan, np.nan)
        late = (rank < 0.5).mean()
        rows.append((test, errors, len(rank), *coverage, loss.mean(), ratio, late, *aim))
    return table_from_rows(_SCORE_FIELDS, rows)


def case_table(results: Sequence[Result]) -> QTable:
    """Return a row for each knot of each result."""
    rows = []
    for test, errors, (members, tracks, truth, _), *scores, _ in results:
        start, first = tracks["start"], tracks["t_first"]
        numbers = (tracks["n_obs"], start["distance"], start["speed"], tracks["t_last"] - first)
        for member, *values in zip(members, *numbers, first - truth, *scores, strict=True):
            rows.append((test, errors, member.source, member.feature, *values))
    return table_from_rows(_CASE_FIELDS, rows)


def table_lines(table: QTable) -> list[str]:
    """Return the scores as aligned text, in per cent: those of the epochs, then core_pvalue's."""
    epochs = [["test", "errors", "knots", "in 68%", "in 96%", "loss", "ratio", "late"]]
    aims = [["test", "errors", "mean core_pvalue", f"below {CORE_PVALUE_CUT}"]]
    for row, mean in zip(table, filled(table["core_pvalue_mean"]), strict=True):
        coverages = (
            f"{100 * row[name]:.0f} +/- {100 * row[name + '_err']:.0f}"
            for name in ("coverage_68", "coverage_96")
        )
        scores = f"{row['loss']:.3f}", f"{row['loss_ratio']:.2f}", f"{row['late']:.0%}"
        epochs.append([row["test"], row["errors"], row["n_knots"], *coverages, *scores])
        if not np.isnan(mean):
            low = f"{row['core_pvalue_low']:.0%}"
            aims.append([row["test"], row["errors"], f"{mean:.2f}", low])
    lines = aligned(epochs, right=range(2, 8), repeat=2)
    return lines if len(aims) == 1 else [*lines, "", *aligned(aims, right=(2, 3), repeat=2)]
