"""Names for the kinds of array that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Days = NDArray[np.datetime64]
# Censoring: -1 for a value below its limit, 1 for one above it, 0 for a measured one.
Sides = NDArray[np.int8]
