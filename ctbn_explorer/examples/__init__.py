"""Ready-made scenarios: `names()` lists them, and `load(name)` opens one.

    gallery     `GALLERY`, the list of examples, each with its title and description
    stories     small networks about a patient, a cooling system or an epidemic
    cardiac     the cardiac assist system, a published fault tree
    families    networks of any size: the paper's chain, and spins on a grid or in a row
    exercises   the cases of `check_sampler`, which are not in the gallery
    *.json      scenarios saved as files

To add an example:

1. Write a function that takes no arguments and returns a `Scenario`. `stories.disease_progression`
   is a short one to copy. Or draw the scenario in the dashboard, and save it in this folder as
   NAME.json.
2. Add an `Example` to `GALLERY` in gallery.py. Its description says where the rates come from, and
   then what to watch. If it names a cure, with the words `method "NAME"`, the verdict's advice
   tries that one first. `load`, the command line and the dashboard's menu all read `GALLERY`.
3. Run `pytest tests/unit/teaching/test_examples.py`, which builds, saves and samples every example.

May import: model, io.
"""

from ctbn_explorer.examples.gallery import GALLERY as _GALLERY
from ctbn_explorer.model import Scenario, checks

__all__ = ["condition", "load", "names"]


def names() -> list[str]:
    """List the examples.

    Returns:
        The names that `load` takes, in the order of the dashboard's menu.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.examples.names()[:2]
        ['two_components', 'chain_e1']
    """
    return list(_GALLERY)


def load(name: str) -> Scenario:
    """Build one of the examples.

    Args:
        name: one of `names()`.

    Returns:
        The network with its evidence. Its `description` says what to watch in it.

    Raises:
        InputError: if there is no such example.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.examples.load("disease_progression").network.names
        ('Treated', 'Disease', 'Symptoms')
    """
    example = _GALLERY[checks.choice(name, _GALLERY, "example")]
    return example.build().replace(name=name, description=example.description)


def condition(name: str) -> list[dict[str, str]]:
    """Return the condition under which an example's system has failed.

    Args:
        name: the name of an example that has such a condition.

    Returns:
        The condition as `first_passage` takes it: it holds when every node in any one of the dicts
        is in its state.

    Raises:
        InputError: if there is no such example, or it has no condition.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.examples.condition("cardiac_assist")[2]
        {'CPU': 'failed', 'Spare CPU': 'failed'}
    """
    with_condition = [key for key, example in _GALLERY.items() if example.condition]
    example = _GALLERY[checks.choice(name, with_condition, "example with a condition:")]
    return [dict(states) for states in example.condition]
