"""Which backend runs a call."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, cast

from .. import _numpy
from .._contract import Kernels
from .._errors import warn_caller
from .._input.scalars import choice
from .workers import default_workers

_NAMES = ("native", "numpy")
_BACKENDS: dict[str, Kernels] = {"numpy": _numpy}
_native_failure = ""
try:
    import exactmc._native as _native
except ImportError as error:
    _native_failure = str(error)
else:
    _native.simd()  # Chooses the instruction set, and refuses a bad EXACTMC_SIMD.
    _BACKENDS["native"] = cast(Kernels, _native)


def _available(argument: str, name: str) -> str:
    choice(argument, name, _NAMES)
    if name not in _BACKENDS:
        raise ImportError(f"{argument} is 'native', but it did not load: {_native_failure}")
    return name


_asked_for = os.environ.get("EXACTMC_BACKEND")
_best = "native" if "native" in _BACKENDS else "numpy"
_default = _available("EXACTMC_BACKEND", _asked_for) if _asked_for else _best
_chosen: ContextVar[str | None] = ContextVar("exactmc_backend", default=None)
_warning_due = _default == "numpy" and not _asked_for


def kernels() -> Kernels:
    """The backend in force."""
    global _warning_due
    name = _chosen.get()
    if _warning_due and name is None:
        _warning_due = False
        warn_caller(
            f"exactmc's C++ kernels did not load ({_native_failure}), so it is using its NumPy "
            "backend: the same results, much slower. Reinstall it with a C++ compiler present, or "
            "set EXACTMC_BACKEND=numpy to silence this.",
            RuntimeWarning,
        )
    return _BACKENDS[name or _default]


def chosen_backend() -> str | None:
    """The choice that `use_backend` has made here, for work that will run later or elsewhere."""
    return _chosen.get()


def on_backend(name: str | None) -> AbstractContextManager[None]:
    return nullcontext() if name is None else use_backend(name)


@contextmanager
def use_backend(name: str) -> Iterator[None]:
    """Run a block on one backend.

    The choice is local to the current thread or asyncio task. The environment variable
    ``EXACTMC_BACKEND`` sets the default, at import.

    Parameters
    ----------
    name : {"native", "numpy"}
        The C++ kernels, or the NumPy fallback. A seed gives the same result on both, to rounding.

    Raises
    ------
    ImportError
        If the C++ kernels are asked for and are not installed.

    Examples
    --------
    >>> with exactmc.use_backend("numpy"):
    ...     exactmc.config()["backend"]
    'numpy'
    """
    token = _chosen.set(_available("name", name))
    try:
        yield
    finally:
        _chosen.reset(token)


def config() -> dict[str, Any]:
    """Say how a call made here would run.

    Returns
    -------
    dict
        ``"backend"`` is ``"native"`` or ``"numpy"``. ``"simd"`` is ``"avx512"``, ``"avx2"`` or
        ``"baseline"`` (SSE2 or NEON), or None on the NumPy backend. ``"workers"`` is what
        ``workers=None`` means; the NumPy backend starts no threads whatever it is.

    Examples
    --------
    >>> sorted(exactmc.config())
    ['backend', 'simd', 'workers']
    """
    name = _chosen.get() or _default
    return {"backend": name, "simd": _BACKENDS[name].simd(), "workers": default_workers()}
