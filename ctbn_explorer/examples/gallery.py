"""The list of examples, in the order of the dashboard's menu.

The package's docstring says how to add one.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ctbn_explorer.examples import cardiac, families, stories
from ctbn_explorer.io.models import load
from ctbn_explorer.model import Evidence, Scenario


class Example(NamedTuple):
    """One scenario of the gallery, which is built only when it is asked for."""

    title: str  # for the dashboard's menu
    build: Callable[[], Scenario]
    description: str  # two sentences: what it is, and what to watch
    condition: Sequence[Mapping[str, str]] = ()  # one whose first passage is worth asking about


def _saved(name: str) -> Callable[[], Scenario]:
    """Return a function that loads NAME.json from this folder."""
    return lambda: load(Path(__file__).with_name(f"{name}.json"))


def _time_scales() -> Scenario:
    """Build the chain of the paper's Figure 7, in which only the start is observed."""
    chain = families.chain(horizon=10, slowing=0.5)
    starts = [point for point in chain.evidence.observations if point.span == (0, 0)]
    return chain.replace(evidence=Evidence(10, starts))


def _likely_evidence() -> Scenario:
    """Build the paper's chain with the start observed, and the end of X0 alone."""
    chain = families.chain()
    kept = [
        point for point in chain.evidence.observations if point.span == (0, 0) or point.node == "X0"
    ]
    return chain.replace(evidence=Evidence(3, kept))


GALLERY = {
    "two_components": Example(
        "Two components (Figure 1)",
        _saved("two_components"),
        "Y is seen throughout and X only at both ends, so one update of X is an exact draw. Watch "
        "F(t) bend wherever Y jumps, and reach 1 at the horizon, by when X must have moved.",
    ),
    "chain_e1": Example(
        "Chain e1: both ends seen",
        _saved("chain_e1"),
        "The paper's chain: X0 cycles through two loops, each other node follows the one before, "
        "and both ends are seen. Watch the error fall for hundreds of sweeps before it meets the "
        "noise floor.",
    ),
    "chain_e2": Example(
        "Chain e2: the last node seen whole",
        _saved("chain_e2"),
        "The start is seen, and the whole path of X4. Watch each jump of X4 pull a jump of X3 to "
        "just before it, and so on up the chain.",
    ),
    "chain_e3": Example(
        "Chain e3: back to the start",
        _saved("chain_e3"),
        "Every node starts and ends in s0, which is likely evidence. Watch how rarely a chain "
        "changes its mind about which loops X0 went round.",
    ),
    "chain_e4": Example(
        "Chain e4: only the start seen",
        _saved("chain_e4"),
        "Only the start is seen, so the posterior is the prior. Watch Gibbs mix slowly all the "
        "same: it is the coupling that holds it back, not the evidence.",
    ),
    "chain_e5": Example(
        "Chain e5: extremely unlikely",
        _saved("chain_e5"),
        "X0 never leaves s0, yet its followers end up elsewhere. Watch the error fall sooner than "
        "on e1: unlikely evidence need not mean a long burn-in.",
    ),
    "likely_evidence": Example(
        "Chain with likely evidence",
        _likely_evidence,
        "The start is seen, and that X0 ends in s0, as it often does. Race the methods in the "
        'Compare tab: method "importance" beats Gibbs here, and collapses on e1 and e5.',
    ),
    "time_scales": Example(
        "Chain with halving time scales",
        _time_scales,
        "Each follower is half as fast as the one before, as in Figure 7. Watch the jumps thin out "
        "down the chain: an update costs only as much as the jumps around it.",
    ),
    "drug_effect": Example(
        "Drug effect (with a cycle)",
        stories.drug_effect,
        "The arcs follow Nodelman, Shelton and Koller (2002), with the cycle Hungry → Eating → "
        "Stomach; the rates are our own. Watch the drug's level rise just before the pain stops.",
    ),
    "disease_progression": Example(
        "Disease progression (absorbing state)",
        stories.disease_progression,
        "A patient is well at first, has a noisy scan in year 6 and is dead by year 10; the rates "
        "are invented. Watch the time of death move from draw to draw, and never before the scan.",
    ),
    "ising_grid": Example(
        "Ising grid (too large to solve)",
        lambda: families.ising(5),
        "Twenty-five spins have 33 million joint states, too many to solve exactly, so a bound on "
        "burn-in stands in for the error. Watch the blanket: an update looks at no more than "
        "twelve other nodes.",
    ),
    "locked_modes": Example(
        "Locked modes",
        _saved("locked_modes"),
        "Both nodes go through b or both through c, and neither can change alone. Watch each chain "
        'keep its first choice for ever, until you choose method "blocked".',
    ),
    "fault_tree": Example(
        "Fault tree (which part failed?)",
        stories.fault_tree,
        "Cooling fails if both pumps do, or both valves, or the power; the rates are invented. "
        'Watch each Gibbs chain blame the same parts for ever, then choose method "followers".',
    ),
    "cardiac_assist": Example(
        "Cardiac assist (when does it fail?)",
        cardiac.cardiac_assist,
        "Boudali and Dugan's dynamic fault tree (2005), with DFTCalc's rates. Watch in the "
        "Posterior tab when the system first fails: by time 1, with probability 0.6579.",
        condition=cardiac.FAILURE,
    ),
    "epidemic": Example(
        "Epidemic (who had it first?)",
        stories.epidemic,
        "Eight people in a ring take four tests; the rates are invented. Watch each Gibbs chain "
        'keep its first patient, then choose method "particle" and see guesses die and split at '
        "each test.",
    ),
}


def title(name: str) -> str:
    """Return what to show for a scenario's name: an example's title, or else the name itself."""
    return GALLERY[name].title if name in GALLERY else name
