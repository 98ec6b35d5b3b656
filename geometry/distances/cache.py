"""Compiled functions on disk. numba's own cache follows one source file alone, and trusts whatever it reads."""

import logging
import pickle
import sys
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime.nrt import rtsys

_log = logging.getLogger(__name__)


def _sources(module: str, found: dict[str, object]) -> dict[str, object]:
    """The text and the numbers of a module, and of each in its package from which it has a function or a class."""
    own, package = vars(sys.modules[module]), module.partition(".")[0]
    found[module] = Path(own["__file__"]).read_bytes(), [v for v in own.values() if isinstance(v, int | float)]
    for other in (getattr(value, "__module__", None) or "" for value in own.values()):
        if other.startswith(f"{package}.") and other not in found:
            _sources(other, found)
    return found


class CheckedCache(caching.NullCache):
    """Each file starts with a digest of its code and the sources. A stale or damaged one is compiled anew."""

    def __init__(self, function: Callable[..., Any]) -> None:
        """Raises `RuntimeError` if there is no folder to write to."""
        self._codec = caching.CompileResultCacheImpl(function)
        self._stamp = repr((numba.__version__, _sources(function.__module__, {}))).encode()

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        return Path(self._codec.locator.get_cache_path(), f"{self._codec.filename_base}.{key}.nbc")

    def _digest(self, code: bytes) -> bytes:
        return sha256(self._stamp + code).hexdigest().encode()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            digest, _, code = self._path(sig, target_context.codegen()).read_bytes().partition(b"\n")
            if digest != self._digest(code):
                raise OSError("its file is stale or damaged")
        except OSError as error:
            return _log.info("compiling %s: %s", self._codec.filename_base, error)
        rtsys.initialize(target_context)  # All that code needs to run. numba would load its whole compiler here.
        return self._codec.rebuild(target_context, pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        code = serialize.dumps(self._codec.reduce(cres))
        try:
            self._path(sig, cres.codegen).write_bytes(self._digest(code) + b"\n" + code)
        except OSError as error:
            _log.info("%s is compiled anew in each process: %s", self._codec.filename_base, error)
