"""What the daemon's process does to stay small. It imports nothing of the project, since it must come first."""

import asyncio
import ctypes
import gc
import importlib.util
import sys
from typing import NoReturn

import numpy as np

# scipy's `from numpy import *` loads these, a Fortran compiler's front end among them. That is 9 MB, and watching
# an arm needs none of it.
_UNUSED_OF_NUMPY = ("f2py", "testing", "random", "polynomial")
_TRIM_EVERY_S = 20.0  # a judgement: memory that is given back costs page faults when it is needed again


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


async def give_back_free_memory() -> NoReturn:
    """glibc keeps what a backlog of samples once took, since small things that live on lie in between.

    Other C libraries have no `malloc_trim`, and this then does nothing.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    while True:
        await asyncio.sleep(_TRIM_EVERY_S)
        if trim:
            trim(0)
