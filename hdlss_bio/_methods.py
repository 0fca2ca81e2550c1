"""The clustering methods by name, for the command and the report. Nothing heavy is loaded."""

from ._core.cluster.registry import DISCOVER_METHODS, METHODS

__all__ = ["DISCOVER_METHODS", "METHODS"]
