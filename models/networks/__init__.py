"""The table of pretrained networks. Each is a module or package here that defines `NETWORK`."""

from importlib import import_module

from earmark.models.networks.base import Network

_MODULES = [
    "musicnn",
    "yamnet",
]

NETWORKS: dict[str, Network] = {
    name: import_module(f"{__name__}.{name}").NETWORK for name in _MODULES
}
