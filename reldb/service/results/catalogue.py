"""The installed analyses."""

from reldb.analysis import registry
from reldb.domain.plugins import PluginInfo


def list_plugins() -> list[PluginInfo]:
    """The installed analyses with their parameters, and the broken ones with their errors."""
    return registry.installed()


def get_plugin(analysis: str) -> PluginInfo:
    return registry.load(analysis).info
