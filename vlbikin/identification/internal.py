"""What the rest of vlbikin may ask of an identification, beyond its public methods.

``labelling_of(found)`` is its `Labelling`, which has the plain arrays, with a `Jet` for each
source, and makes the edits of a review. ``Identification(labelling)`` is the way back.
"""

from .jet import Jet
from .labelling import DOUBTFUL, Labelling
from .result import labelling_of

__all__ = ["DOUBTFUL", "Jet", "Labelling", "labelling_of"]
