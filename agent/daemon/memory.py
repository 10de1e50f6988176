"""What the daemon's process does to stay small. It imports nothing of the project, since it must come first."""

import asyncio
import ctypes
import gc
import importlib.util
import sys
from collections.abc import Callable
from typing import NoReturn

import numpy as np

# scipy's `from numpy import *` loads these, a Fortran compiler's front end among them. That is 9 MB, and watching
# an arm needs none of it.
_UNUSED_OF_NUMPY = ("f2py", "testing", "random", "polynomial")
_TRIM_EVERY_S = 20.0  # a judgement: memory that is given back costs page faults when it is needed again
# glibc's `mallopt`: the free bytes that a heap keeps at its top, and the least size of a block that is mapped apart.
# With these, the arrays of a stretch's fit cost no page faults. For 50 arms, that is 2 % less CPU for 2 MB.
_MALLOC_OPTIONS = {"M_TRIM_THRESHOLD": (-1, 4 << 20), "M_MMAP_THRESHOLD": (-3, 2 << 20)}


def defer_unused_imports() -> None:
    """Call it before scipy is imported. Each module still loads if it is ever used."""
    for name in _UNUSED_OF_NUMPY:
        spec = None if f"numpy.{name}" in sys.modules else importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)


def freeze_imports() -> None:
    """Call it once all is imported. What is there by then lives for good, so the garbage collector need not walk it."""
    gc.collect()
    gc.freeze()


def keep_scratch_memory() -> None:
    """Left alone, glibc gives back after each of a monitor's turns what the next one needs again."""
    if mallopt := _of_glibc("mallopt"):
        for option, size in _MALLOC_OPTIONS.values():
            mallopt(option, size)


async def give_back_free_memory() -> NoReturn:
    """glibc keeps what a backlog of samples once took, since small things that live on lie in between."""
    trim = _of_glibc("malloc_trim")
    while True:
        await asyncio.sleep(_TRIM_EVERY_S)
        if trim:
            trim(0)


def _of_glibc(function: str) -> Callable[..., int] | None:
    """None where the C library is another, and lacks it."""
    return getattr(ctypes.CDLL(None), function, None) if sys.platform == "linux" else None
