"""Gibbs sampling with moves of each hub in which its children are integrated out.

Sixty children's paths can fit one state of their parent so much better than another that no Gibbs
update ever changes it, although the evidence itself leaves that state in doubt. This sampler weighs
a new path of the parent by the evidence alone, and then redraws the children to suit it
(`_compiled/collapse.py`). `hubs.py` chooses the parents and the blocks of children.
"""

from typing import NamedTuple, Unpack

import numpy as np

from ctbn_explorer._compiled.collapse import MOVE, TABLE, HubMoves, collapse
from ctbn_explorer._compiled.structures import (
    WATCHED,
    Draws,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, stacked
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.samplers.base import Arguments, Scan, Settings
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.samplers.hubs import HubGroup, has_wide_hub, hub_groups
from ctbn_explorer.samplers.start import with_nothing_rare

# Besides the prior, paths are proposed with all first states alike and each rate × horizon raised
# to one of these. The first suits a hub that keeps its state, and the last a brief excursion.
_LEAST_JUMPS = (0, 0.7, 4)

_UNCACHED = -1  # as a block's offset in work.table
_NO_CHILD = -1  # as a watched node's family


class _Table(NamedTuple):
    """A node's rates or its initial probabilities. A block may read one and not the other."""

    node: int
    is_initial: bool


class Collapsed(Gibbs):
    """Gibbs sampling on single nodes, in which the update of a hub is followed by its moves."""

    name = "collapsed"
    line = "a parent, with its children summed out"
    relative_cost = 1.5

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        plan: Plan,
        hubs: HubMoves,
        hub_plan: Plan,
        scan: Scan = "systematic",
    ) -> None:
        super().__init__(encoded, seeds, scan, plan)
        self._hubs = hubs
        self._hub_plan = hub_plan

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        groups = hub_groups(encoded)
        tick()
        network = encoded.scenario.network
        hub_blocks = [group.hubs for group in groups] or [[0]]  # a plan needs some block
        hub_plan = make_plan(network, hub_blocks, unheeded=range(len(network)))
        hub_plan.blocks["table"] = _UNCACHED  # since the proposal's rates keep changing
        plan, hubs = _plan_moves(encoded, groups, tick)
        return {**options, "plan": plan, "hubs": hubs, "hub_plan": hub_plan}

    @classmethod
    def is_worth_trying(cls, encoded: EncodedScenario) -> bool:
        return has_wide_hub(encoded)  # other samplers move a node with a few children as well

    def update_only(self, node: int) -> None:
        super().update_only(node)
        self._hubs = self._hubs._replace(first=np.zeros_like(self._hubs.first))  # no moves

    def _run(self, job: UpdateRange) -> Draws:
        job = job._replace(random=self.random)
        return self.chains.run(self._call, self.encoded.rates, self.plan, job, self._draws(job))

    def _call(
        self,
        model: Model,
        rates: Rates,
        plan: Plan,
        chains: Population,
        work: Workspace,
        draws: Draws,
        job: UpdateRange,
    ) -> int:
        """Call the kernel, with room for a twin of each node in a trajectory and the workspace."""
        slots = chains.first[-1]
        first = np.concatenate([chains.first, slots + chains.first[1:]])
        trial = Paths(np.empty(2 * slots), np.empty(2 * slots, np.uint8), first)
        work = work._replace(
            state=np.tile(work.state, 2),
            cursor=np.tile(work.cursor, 2),
            upcoming=np.tile(work.upcoming, 2),
        )
        return collapse(
            model, rates, plan, chains, work, draws, job, self._hubs, self._hub_plan, trial
        )


def _plan_moves(
    encoded: EncodedScenario, groups: list[HubGroup], tick: Checkpoint
) -> tuple[Plan, HubMoves]:
    """Return the plan of the Gibbs sampler with the moves' blocks added, and the moves."""
    nodes = len(encoded.sizes)
    blocks = [[node] for node in range(nodes)]
    moves = np.zeros(len(groups), MOVE)
    for move, group in zip(moves, groups, strict=True):
        move["chance"] = group.chance
        move["block"] = len(blocks)
        blocks += [block for block in group.blocks for _ in range(2)]
        move["block_end"] = len(blocks)
        blocks.append(group.hubs)  # so that the workspace is large enough for them
    plan = make_plan(encoded.scenario.network, blocks)

    tables: list[_Table] = []
    watched: list[tuple[int, ...]] = plan.watched.tolist()
    for move, group in zip(moves, groups, strict=True):
        numbers = range(move["block"], move["block_end"])
        turns = _turns(plan, numbers)
        for number in numbers:
            handed_over = {table for table in _tables(plan, number) if turns[table] < number}
            _link_to_twins(plan, number, handed_over, group.hubs, nodes)
            _watch_anew(plan, number, watched)
        move["table"] = len(tables)
        tables += [table for table in _tables(plan, move["block_end"]) if table not in turns]
        move["table_end"] = len(tables)
        tick()

    proposals = [encoded.rates, *(with_nothing_rare(encoded, least) for least in _LEAST_JUMPS)]
    first = np.searchsorted([group.hubs[0] for group in groups], np.arange(nodes + 1))
    plan = plan._replace(scan=encoded.plan.scan, watched=np.array(watched, WATCHED))
    factors = _factors(encoded.rates)
    return plan, HubMoves(moves, first, np.array(tables, TABLE), factors, stacked(proposals))


def _factors(rates: Rates) -> Rates:
    """Return rates that weigh only a path's stays and jumps, stacked on some for its start."""
    jumps = rates._replace(initial=np.ones_like(rates.initial))
    start = rates._replace(log_jump=np.zeros_like(rates.log_jump), exit=np.zeros_like(rates.exit))
    return stacked([jumps, start])


def _tables(plan: Plan, number: int) -> list[_Table]:
    """Return the tables that depend on a block, in the order of its families."""
    block = plan.blocks[number]
    families = range(block["family"], block["end"])
    nodes = plan.families["node"]
    return [_Table(int(nodes[f]), bool(f >= block["initial"])) for f in families]


def _turns(plan: Plan, numbers: range) -> dict[_Table, int]:
    """Return, for each table that these blocks read, the last block in which it reads the hubs.

    A member's table is handed over with its own block, and any other with the first that reads it.
    """
    turns: dict[_Table, int] = {}
    for number in numbers[::2]:
        tables = _tables(plan, number)
        members = [table.node for table in tables[: plan.blocks["members"][number]]]
        for table in tables:
            if table.node in members or table not in turns:
                turns[table] = number
    return turns


def _link_to_twins(
    plan: Plan, number: int, tables: set[_Table], hubs: list[int], nodes: int
) -> None:
    """Have some of a block's tables read the twins in place of the hubs."""
    block = plan.blocks[number]
    families = plan.families[block["family"] : block["end"]]
    for family, table in zip(families, _tables(plan, number), strict=True):
        if table in tables:
            for link in plan.links[family["link"] : family["link_end"]]:
                if link["node"] in hubs:
                    link["node"] += nodes


def _watch_anew(plan: Plan, number: int, watched: list[tuple[int, ...]]) -> None:
    """Add to `watched` the Markov blanket that a block has now that its links have changed."""
    block = plan.blocks[number]
    families = plan.families[block["family"] : block["initial"]]
    family_of = {node: f for f, node in enumerate(families["node"].tolist())}
    links = plan.links[families["link"][0] : families["link_end"][-1]]
    block["table"] = _UNCACHED
    block["watch"] = len(watched)
    for node in dict.fromkeys(links["node"].tolist()):
        watched.append((node, family_of.get(node, _NO_CHILD), 0))
    block["watch_end"] = len(watched)
