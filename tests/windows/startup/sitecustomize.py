"""Windows' clock ticks 64 times a second. Wine's is far finer, and Dask would wait for ever to read one time twice."""

import time
from functools import partial


def _coarse(clock):
    return clock() * 64 // 1 / 64


# Like the built-in function, a partial does not become a method when a class holds it.
time.time = partial(_coarse, time.time)
