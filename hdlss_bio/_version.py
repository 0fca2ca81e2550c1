"""The package's version, and the version of the layout in which results are stored."""

__version__ = "0.4.0"

# Raise this, and add to _results/upgrade.py, whenever a stored result changes shape or meaning.
FORMAT_VERSION = 4
