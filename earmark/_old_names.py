"""Release 0.1 was imported as `models`. That name gives the very modules of `earmark.models`.

An installed Earmark does this through `earmark-old-names.pth`, whose finder stands last and so
answers only where the user has no `models` of their own. In a checkout, `models/__init__.py` does.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_OLD, _NEW = "models", "earmark.models"


class _Aliases(MetaPathFinder, Loader):
    """Stands first, since the usual finder would load each submodule a second time."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        ours = name.startswith(f"{_OLD}.") and sys.modules.get(_OLD) is sys.modules[_NEW]
        return ModuleSpec(name, self) if ours and find_spec(f"earmark.{name}") else None

    def exec_module(self, module: ModuleType) -> None:
        alias(module.__name__)


_ALIASES = _Aliases()


def alias(name: str) -> None:
    """Put the real module under the old name; an import returns what it then finds there."""
    sys.modules[name] = import_module(f"earmark.{name}")
    if _ALIASES not in sys.meta_path:
        sys.meta_path.insert(0, _ALIASES)


def last_resort(asker: object) -> ModuleSpec | None:
    """Return the spec of `models`, unless a finder that was added after `asker` has one."""
    for finder in sys.meta_path[[*map(id, sys.meta_path)].index(id(asker)) + 1 :]:
        if type(finder).__name__ != type(asker).__name__ and finder.find_spec(_OLD, None):
            return None
    return ModuleSpec(_OLD, _ALIASES, is_package=True)
