"""The version of the package, which pyproject.toml sets and the installer records.

May import: nothing.
"""

from importlib import metadata

try:
    __version__ = metadata.version("ctbn-explorer")
except metadata.PackageNotFoundError:  # a copy of the source that has not been installed
    __version__ = "0+unknown"
