"""Keys whose sums tell sets apart. numpy's random module would do, but is slow to import."""

import numpy as np
from numpy.typing import NDArray


def scattered_keys(count: int) -> NDArray[np.uint64]:
    keys = np.arange(1, count + 1, dtype=np.uint64)
    for _ in range(3):
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    return keys
