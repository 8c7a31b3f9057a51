"""The columns that say how far a model-labelled track can be trusted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._utils.columns import Field
from .core import Component
from .record import record_of

#: Only for model-labelled knots.
LABEL_FIELDS = TRACK_PROBABILITY, REVIEWED = (
    Field(
        "track_probability",
        float,
        "stat.probability",
        "Probability that the model-labelled track is right as a whole",
        ".4f",
        True,
    ),
    Field("reviewed", bool, "meta.code.qual", "Whether the track's labels were reviewed"),
)


def label_values(members: Sequence[Component]) -> dict[str, Any]:
    """Return the values of `LABEL_FIELDS`, or none if no feature is model-labelled."""
    probability = np.array([record_of(member).track_probability for member in members])
    if not (probability < 1).any() and not any(
        record_of(member).model_labelled for member in members
    ):
        return {}
    reviewed = np.array([record_of(member).reviewed for member in members])
    return {TRACK_PROBABILITY.name: probability, REVIEWED.name: reviewed}
