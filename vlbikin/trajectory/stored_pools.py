"""The pools of epochs as table columns, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._numerics import Floats
from .._numerics.pool import PART, Pool
from .._numerics.tracks import Tracks
from .._utils.columns import NONE, TIME, Field
from ..exceptions import InputError

N_LABELLINGS = Field("n_labellings", int, "meta.number", "Labellings pooled in t_ej, or 0")
T_CUT = Field("t_cut", TIME, "time.epoch", "If it is two knots, where the later may begin")
#: The fields of `PART` for each distinct track in turn. Spaces separate the numbers.
POOL = Field("epoch_pool", str, "meta.code", "The pool, from which t_ej is drawn again")


def pool_columns(tracks: Tracks) -> dict[str, Any]:
    """Return the three columns."""
    rows = [
        (pool.count, pool.cut, _text(pool)) if pool else (0, np.nan, NONE)
        for pool in tracks["pool"]
    ]
    fields = enumerate((N_LABELLINGS, T_CUT, POOL))
    return {field.name: field.column([row[i] for row in rows]) for i, field in fields}


def _text(pool: Pool) -> str:
    return " ".join(
        repr(value).removesuffix(".0") for part in pool.parts.tolist() for value in part
    )


def restore_pools(tracks: Tracks, texts: Sequence[str], cuts: Floats) -> None:
    """Give the records their pools again, in place."""
    for row, text in enumerate(texts):
        if text == NONE:
            continue
        try:
            numbers = np.array(str(text).split(), dtype=float)
            pool = Pool(numbers.view(PART), cuts[row])
            if not (np.isfinite(numbers).all() and (pool.parts["count"] >= 1).all() and pool.count):
                raise ValueError(text)
        except ValueError:
            raise InputError(f"row {row + 1}: its {POOL.name} is cut off or was edited") from None
        tracks["pool"][row] = pool
