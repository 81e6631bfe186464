"""Names for arrays. They say what an array holds; NumPy's own element types shift too much between versions."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
