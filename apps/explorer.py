"""The dashboard, for `panel serve apps/explorer.py`."""

import ctbn_explorer as ce

ce.explore().servable(title="CTBN Explorer")
