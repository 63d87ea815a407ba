"""`python -m ctbn_explorer` is the `ctbn-explorer` command."""

import sys

from ctbn_explorer.cli import main

sys.exit(main())
