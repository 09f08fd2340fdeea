"""Settings of the whole process that suit a service which runs for years."""

import ctypes
import gc
import platform

_M_ARENA_MAX = -8  # from glibc's malloc.h
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def tune_memory() -> None:
    """Call it before any thread starts."""
    # In one pool, a refit uses what a batch has freed. A pool for each thread costs about 8 MB.
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    # A batch's objects die together, so collecting in the middle of one finds nothing.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
