"""Makes `python -m ctbn_explorer` run the `ctbn-explorer` command."""

import sys

from ctbn_explorer.cli import main

if __name__ == "__main__":  # a server may be asked to import any module by its name
    sys.exit(main())
