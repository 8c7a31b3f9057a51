"""Batched NumPy on plain floats: mas, Julian years and radians. No astropy here."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
