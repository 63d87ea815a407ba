"""Ready-made scenarios: `names()` lists them and `load(name)` opens one.

May import: model, io.
"""

from ctbn_explorer.examples.gallery import GALLERY as _GALLERY
from ctbn_explorer.model import Scenario, checks

__all__ = ["condition", "load", "names"]


def names() -> list[str]:
    return list(_GALLERY)


def load(name: str) -> Scenario:
    entry = _GALLERY[checks.choice(name, _GALLERY, "example")]
    return entry.build().replace(name=name, description=entry.watch)


def condition(name: str) -> list[dict[str, str]]:
    """What it is for an example's system to fail, as `first_passage` takes it."""
    having = {key: entry.condition for key, entry in _GALLERY.items() if entry.condition}
    return [*map(dict, having[checks.choice(name, having, "example with a condition:")])]
