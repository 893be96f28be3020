"""What would answer a request on this machine. The result cache files results under it."""

from earmark.models.catalog import Catalog
from earmark.models.networks import NETWORKS
from earmark.models.networks.install import missing_networks
from earmark.models.options import Options
from earmark.models.settings import AnalysisSettings


def answerers(options: Options, settings: AnalysisSettings) -> dict[str, str]:
    """Return the version of each task's model, and the digest of each installed network.

    A model's version covers its screen. The networks count even where no model uses them, since
    payloads and warnings depend on them. Raises `EarmarkError` with `unknown_model`.
    """
    cards = Catalog(settings).chosen(options).values()
    installed = NETWORKS.keys() - missing_networks(NETWORKS, settings)
    models = {f"model {card.name}": card.version for card in cards}
    return models | {f"network {name}": NETWORKS[name].sha256 for name in installed}
