"""Compiling inner loops with numba, and keeping the result between runs."""

import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

from earmark.models.settings import AnalysisSettings

_F = TypeVar("_F", bound=Callable[..., Any])

# What vectorising needs. The flags that assume there is no NaN or infinity are left out.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def jit(function: _F) -> _F:
    """Compile `function` on its first call, for one thread.

    The machine code is kept under the settings' `cache_dir`, or compiled anew in each process
    where that cannot be written. numba renews it only when the function's own file changes, so
    compiled functions that call each other belong in one file.
    """
    return _compile(function)


def jit_in_place(function: _F) -> _F:
    """Like `jit`, for a small function that is called very often and makes no new array.

    numba then counts no references to arrays, which would cost more than the work itself.
    """
    return _compile(function, _nrt=False)


def jit_inline(function: _F) -> _F:
    """Like `jit_in_place`, for a function that only compiled code calls, and takes in whole."""
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "forceinline": True, "_nrt": False}
    compiler = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    return cast(_F, compiler(function))


def _compile(function: _F, **options: bool) -> _F:
    folder = _cache_folder()
    compiler = numba.njit(
        cache=folder is not None, fastmath=_FAST_MATH, error_model="numpy", nogil=True, **options
    )
    # numba reads this setting while it decorates; other libraries keep their own.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        return cast(_F, compiler(function))
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _cache_folder() -> str | None:
    folder = AnalysisSettings().cache_dir / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        warnings.warn(
            f"Compiled code cannot be kept in {folder} ({error.strerror}), so each start will be"
            " slower. Set EARMARK_CACHE_DIR to a folder that can be written.",
            stacklevel=4,
        )
        return None
    return str(folder)
