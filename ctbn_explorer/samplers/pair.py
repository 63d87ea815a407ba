"""Two chains of the paper's sampler, coupled so that they meet and then stay equal.

Alone, each is an ordinary Gibbs chain. `_compiled/pair_update.py` says how they are coupled.
"""

import numpy as np

from ctbn_explorer._compiled.pair_update import update_pair
from ctbn_explorer._compiled.structures import (
    Draws,
    Model,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import buffers, draw_arrays
from ctbn_explorer._runtime.chains import Chains
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Trajectory
from ctbn_explorer.samplers.basins import start_in_basin

_FEWEST_BASINS = 4  # as many as the chains of a default run start in


class CoupledPair:
    """Two chains that have been started in different basins, as those of a run are.

    Either chain is equally likely to get any basin, so their starts have the same distribution.

    Attributes:
        chains: the two chains.
        sweeps: how many coupled sweeps they have made.
    """

    def __init__(self, encoded: EncodedScenario, seed: np.random.SeedSequence) -> None:
        self.sweeps = 0
        self._encoded = encoded
        self._workspaces: tuple[Workspace, Workspace] | None = None

        # `seed.spawn` would change the seed, so that it gave another pair the next time.
        rng = np.random.default_rng(seed)
        seeds = [np.random.SeedSequence(words) for words in rng.integers(2**32, size=(2, 4))]
        basin_count = max(_FEWEST_BASINS, encoded.sizes.max() + 1)  # one for each state, and 0
        basins = rng.choice(basin_count, size=2, replace=False)
        starts = [Chains(encoded, [own_seed]) for own_seed in seeds]
        for start, basin in zip(starts, basins.tolist(), strict=True):
            start_in_basin(start, basin)

        self.chains = Chains(encoded, seeds)
        for row, start in enumerate(starts):
            self.chains.rows.rng[row] = start.rows.rng[0]
            trajectory = draw_arrays.trajectory(encoded.scenario, start.snapshot())
            for node, name in enumerate(encoded.scenario.network.names):
                self.chains.write(row, node, *trajectory.path(name))

    @property
    def has_met(self) -> bool:
        """Whether the two trajectories are equal, to the last digit of every jump time."""
        first = self.chains.snapshot([0])
        second = self.chains.snapshot([1])
        in_a_stay = np.isfinite(first.times)
        return np.array_equal(first.times, second.times) and np.array_equal(
            first.states[in_a_stay], second.states[in_a_stay]
        )

    def trajectories(self) -> tuple[Trajectory, Trajectory]:
        """Return where the two chains are now."""
        draws = self.chains.snapshot()
        scenario = self._encoded.scenario
        return draw_arrays.trajectory(scenario, draws, 0), draw_arrays.trajectory(
            scenario, draws, 1
        )

    def advance_first(self, sweeps: int) -> None:
        """Advance the first chain alone, which puts it so many sweeps ahead."""
        plan = self._encoded.plan
        self.chains.rows.active[1] = False
        self.chains.run(gibbs, self._encoded.rates, plan, UpdateRange(0, sweeps * len(plan.scan)))
        self.chains.rows.active[1] = True

    def advance(self, sweeps: int, stop_on_meeting: bool = True) -> None:
        """Make so many coupled sweeps, or only as many as the chains take to meet."""

        def kernel(
            model: Model,
            rates: Rates,
            plan: Plan,
            rows: Population,
            work: Workspace,
            _: Draws,
            job: UpdateRange,
        ) -> int:
            second_work = self._workspace_beside(work)
            return update_pair(model, rates, plan, rows, work, second_work, job, stop_on_meeting)

        plan = self._encoded.plan
        self.chains.run(kernel, self._encoded.rates, plan, UpdateRange(0, sweeps * len(plan.scan)))
        self.sweeps += int(self.chains.work.used[0]["update"]) // len(plan.scan)

    def _workspace_beside(self, work: Workspace) -> Workspace:
        """Return the second chain's scratch space, which is made again when the first's grows."""
        if self._workspaces is None or self._workspaces[0] is not work:
            self._workspaces = (work, buffers.twin(work))
        return self._workspaces[1]
