"""A posterior estimated from the draws of several chains."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.model import Trajectory
from ctbn_explorer.model.condition import Condition, clauses
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import estimators
from ctbn_explorer.results.expectation import TrajectoryFunction, mean_and_error
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.results.recorder import Recorder
from ctbn_explorer.results.standard_errors import StandardErrors, totals


class SampledPosterior(Posterior):
    """Estimates, with their standard errors and the traces behind them.

    Sufficient statistics use every draw. Marginals use the stored trajectories, which a long run
    thins.
    """

    def __init__(self, recorders: Sequence[Recorder], independent: bool = False) -> None:
        self._pool = PooledDraws(recorders, independent)
        super().__init__(self._pool.scenario)

    @property
    def chains(self) -> int:
        """The number of chains."""
        return self._pool.chains

    @property
    def sweeps(self) -> int:
        """The number of draws kept from each chain."""
        return self._pool.sweeps

    @property
    def standard_error(self) -> Posterior:
        """Answers the same questions as the run, with their Monte Carlo standard errors."""
        return StandardErrors(self._pool)

    @property
    def log_density(self) -> np.ndarray:
        """The log-density of every draw's trajectory under the network: (chain, draw)."""
        return self._pool.trace(self._pool.encoded.trace_width - 1)

    @property
    def draw_numbers(self) -> np.ndarray:
        """Which draws the traces hold: all of them, until a trace would outgrow its memory."""
        return np.concatenate([numbers for numbers, _ in self._pool.recorders[0].trace.pieces])

    @property
    def weights(self) -> np.ndarray:
        """The weights of the traces' draws, which sum to 1: (chain, draw).

        They are all equal, unless the method is "importance" or "particle".
        """
        return self._pool.weights()

    @property
    def weight_ess(self) -> float:
        """How many equally weighted draws the weighted ones are worth: (Σw)² / Σw²."""
        return self._pool.weight_ess()

    # These three are explained in `Posterior`.

    def marginal(self, node: str, times: ArrayLike) -> np.ndarray:
        return self._pool.marginal_batches(node, times).mean()

    def statistics(self) -> np.ndarray:
        return self._pool.statistic_batches(slice(None)).mean()

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        batches = self._pool.passage_batches(clauses(self.scenario.network, condition), times)
        return batches.mean().clip(0, 1)

    def expectation(
        self, function: TrajectoryFunction
    ) -> tuple[float, float] | tuple[np.ndarray, np.ndarray]:
        """Estimate the posterior mean of any function of the whole trajectory.

        The error allows for the draws' weights and their autocorrelation. If nearly all the draws
        give one value, a ShortRunWarning says that it is not to be trusted.

        Args:
            function: takes a Trajectory, and returns a number, a truth value or an array.

        Returns:
            The mean and its standard error. Each has the shape of the function's value.

        Examples:
            >>> import ctbn_explorer as ce
            >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
            >>> mean, error = run.expectation(lambda path: path.at("X", 0.5) == "c")
            >>> round(mean, 1), round(error, 2)
            (0.6, 0.01)
        """
        mean, error = mean_and_error(self._pool, function)
        if error.ndim == 0:
            return float(mean), float(error)
        return mean, error

    def trace(self, node: str) -> np.ndarray:
        """Return the time that a node spends in each state, in every draw.

        Args:
            node: its name.

        Returns:
            An array (chain, draw, state).

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.sample(ce.examples.load("two_components"), seed=1).trace("X").shape
            (4, 2000, 3)
        """
        return self._pool.residence_trace(node)

    def jumps(self, node: str) -> np.ndarray:
        """Return the number of jumps that a node makes, in every draw.

        Args:
            node: its name.

        Returns:
            An array (chain, draw).

        Examples:
            >>> import ctbn_explorer as ce
            >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
            >>> float(run.jumps("Y").mean())  # Y is seen throughout
            4.0
        """
        first_column = self._pool.encoded.columns[-1]
        return self._pool.trace(first_column + self.scenario.network.index(node))

    def r_hat(self, node: str) -> np.ndarray:
        """Compare the chains on a node's time in each state, by rank-normalised split R-hat.

        Args:
            node: its name.

        Returns:
            An array (state,). It is near 1 where the chains agree.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.sample(ce.examples.load("two_components"), seed=1).r_hat("X").round(2)
            array([1., 1., 1.])
        """
        return estimators.r_hat(self.trace(node))

    def ess(self, node: str) -> np.ndarray:
        """Estimate the effective sample size of a node's time in each state.

        Args:
            node: its name.

        Returns:
            An array (state,): how many independent draws would be as precise as this run.

        Examples:
            >>> import ctbn_explorer as ce
            >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
            >>> bool(run.ess("X").min() > 400)
            True
        """
        return estimators.ess(self.trace(node))

    def trajectories(self, chain: int = 0) -> dict[int, Trajectory]:
        """Return the trajectories that are stored of one chain.

        Args:
            chain: its number, from 0.

        Returns:
            Each trajectory, by the number of its draw.

        Examples:
            >>> import ctbn_explorer as ce
            >>> draws = ce.sample(ce.examples.load("two_components"), seed=1).trajectories()
            >>> len(draws), draws[0].at("X", 0)
            (2000, 'a')
        """
        numbers, draws = self._pool.recorder(chain).trajectories.whole()
        return {
            number: draw_arrays.trajectory(self.scenario, draws, position)
            for position, number in enumerate(numbers.tolist())
        }

    def last_trajectory(self, chain: int = 0) -> Trajectory:
        """Return the latest trajectory that is stored of one chain.

        Args:
            chain: its number, from 0.

        Returns:
            One draw from the posterior.

        Examples:
            >>> import ctbn_explorer as ce
            >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
            >>> run.last_trajectory().at("X", 3)  # as the evidence says
            'c'
        """
        numbers, draws = self._pool.recorder(chain).trajectories.pieces[-1]
        return draw_arrays.trajectory(self.scenario, draws, len(numbers) - 1)

    def _table(self, node: str) -> np.ndarray:
        flat = self._pool.statistic_batches(self._layout.span(node)).mean()
        return flat.reshape(self._layout.shapes[self.scenario.network.index(node)])


def pooled(run: SampledPosterior) -> PooledDraws:
    """Return the sums behind a run's estimates, which users have no need to see."""
    return run._pool


def typical_ess(run: SampledPosterior) -> float:
    """Return the median effective sample size of the nodes' times in each state."""
    return run._pool.typical_ess()


def time_in_states(run: SampledPosterior, node: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a node's expected time in each state, and the standard errors: (state,) each."""
    means, errors = totals(run._pool, node)
    return means[:-1], errors[:-1]
