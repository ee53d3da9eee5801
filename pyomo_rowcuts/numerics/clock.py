"""The clock. This module stays interpreted, since only Python code lets Ctrl-C through."""

import time


def now() -> float:
    return time.perf_counter()
