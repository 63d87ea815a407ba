"""Inference in continuous-time Bayesian networks, with a dashboard to watch it in."""

from typing import TYPE_CHECKING

from ctbn_explorer import examples, plots
from ctbn_explorer._version import __version__
from ctbn_explorer.approximate.mean_field import mean_field
from ctbn_explorer.errors import ImpossibleEvidence, InputError, MixingWarning, ShortRunWarning
from ctbn_explorer.exact import exact_posterior
from ctbn_explorer.io.console import print_any_character
from ctbn_explorer.io.data.reader import read_data
from ctbn_explorer.io.models import load, save
from ctbn_explorer.io.peers.pyagrum import from_pyagrum, to_pyagrum
from ctbn_explorer.learning.fitting.fit import fit
from ctbn_explorer.learning.posterior import sample_rates
from ctbn_explorer.learning.structure.learn import learn_structure
from ctbn_explorer.model import (
    Entry,
    Evidence,
    Interval,
    Network,
    Node,
    Point,
    Reading,
    Scenario,
    Trajectory,
)
from ctbn_explorer.moved import keep_old_paths
from ctbn_explorer.runs.bounding import burn_in_bound
from ctbn_explorer.runs.filtering import filtered
from ctbn_explorer.runs.inference import infer
from ctbn_explorer.runs.run import load_run
from ctbn_explorer.runs.sampling import sample
from ctbn_explorer.runs.simulation import simulate, simulate_many
from ctbn_explorer.runs.stepping import gibbs_update
from ctbn_explorer.samplers.methods import Choice
from ctbn_explorer.teaching import experiments
from ctbn_explorer.teaching.experiments.race import compare
from ctbn_explorer.teaching.sampler_check import check_sampler

if TYPE_CHECKING:
    from ctbn_explorer.dashboard.explorer import Explorer

keep_old_paths(__name__)
print_any_character()


def explore(scenario: Scenario | None = None, *, method: Choice = "gibbs") -> "Explorer":
    """Return the dashboard, as a Panel viewable. In a notebook, make it the last line of a cell.

    Args:
        scenario: the network and evidence to open. None opens the paper's chain.
        method: the sampler to start with. A function of your own joins the page's menu.

    Returns:
        The explorer. Its parameters `scenario`, `run`, `method`, `node` and `running` follow the
        page, and assigning to them drives it. `.part(name)` gives one card alone.

    Examples:
        >>> import ctbn_explorer as ce
        >>> explorer = ce.explore(ce.examples.load("two_components"))
        >>> explorer.scenario.network.names
        ('X', 'Y')
    """
    from ctbn_explorer.dashboard.explorer import open_explorer

    return open_explorer(scenario, method)


__all__ = [
    "Entry",
    "Evidence",
    "ImpossibleEvidence",
    "InputError",
    "Interval",
    "MixingWarning",
    "Network",
    "Node",
    "Point",
    "Reading",
    "Scenario",
    "ShortRunWarning",
    "Trajectory",
    "__version__",
    "burn_in_bound",
    "check_sampler",
    "compare",
    "exact_posterior",
    "examples",
    "experiments",
    "explore",
    "filtered",
    "fit",
    "from_pyagrum",
    "gibbs_update",
    "infer",
    "learn_structure",
    "load",
    "load_run",
    "mean_field",
    "plots",
    "read_data",
    "sample",
    "sample_rates",
    "save",
    "simulate",
    "simulate_many",
    "to_pyagrum",
]
