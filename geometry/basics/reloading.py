"""Surviving CQ-editor, which after each render forgets every module that the script imported.

Compiled libraries cannot be loaded twice: NumPy's raise `ImportError`, and Manifold's aborts the editor. So in that
editor, and nowhere else, installed libraries and reachcad are remembered, and handed back when next imported. The
user's own modules are still read afresh, which is what the editor wants.
"""

import os
import site
import sys
import sysconfig
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from types import ModuleType


class _Keeper(MetaPathFinder, Loader):
    def __init__(self) -> None:
        folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
        self._folders = tuple(os.path.join(folder, "") for folder in folders)
        self._kept: dict[str, ModuleType] = {}
        self._depth = 0
        """Of the imports under way. A module is remembered only when it is whole."""

    def _is_library(self, name: str) -> bool:
        package = name.partition(".")[0]
        spec = getattr(sys.modules.get(package), "__spec__", None)
        if package == "reachcad" or spec is None:
            return package == "reachcad"
        return any(place.startswith(self._folders) for place in spec.submodule_search_locations or [spec.origin or ""])

    def remember(self) -> None:
        new = {name: module for name, module in sys.modules.copy().items() if name not in self._kept}
        self._kept |= {name: module for name, module in new.items() if self._is_library(name)}

    def _remembering(self, run: Callable[[ModuleType], None]) -> Callable[..., None]:
        def exec_module(module: ModuleType) -> None:
            self._depth += 1
            try:
                run(module)
            except BaseException:
                sys.modules.pop(module.__name__, None)  # As Python is about to.
                raise
            finally:
                self._depth -= 1
                if not self._depth:
                    self.remember()

        return exec_module

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if target is not None:  # `importlib.reload` is asked for on purpose.
            return None
        if fullname in self._kept:
            return ModuleSpec(fullname, self)
        for finder in sys.meta_path:
            if finder is not self and hasattr(finder, "find_spec") and (spec := finder.find_spec(fullname, path)):
                if isinstance(spec.loader, SourceFileLoader | ExtensionFileLoader):
                    spec.loader.exec_module = self._remembering(spec.loader.exec_module)
                return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Put the remembered module in place of this empty one, and all the others with it."""
        del sys.modules[module.__name__]
        for name, kept in self._kept.items():
            sys.modules.setdefault(name, kept)


def keep_libraries() -> None:
    """From now on, a library that is dropped from `sys.modules` comes back as it was."""
    sys.meta_path.insert(0, keeper := _Keeper())
    keeper.remember()
