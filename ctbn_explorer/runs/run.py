"""The run that `sample` returns."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Self

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.explanation.explain import explain
from ctbn_explorer.diagnostics.explanation.result import Explanation
from ctbn_explorer.diagnostics.verdict import Verdict
from ctbn_explorer.io.text import FilePath
from ctbn_explorer.model import checks, display
from ctbn_explorer.results import dataframes
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.sequences import sequence_table
from ctbn_explorer.runs import saved_run
from ctbn_explorer.runs.run_state import RunState
from ctbn_explorer.samplers.base import UpdateFunction
from ctbn_explorer.samplers.methods import Method

if TYPE_CHECKING:
    from arviz import InferenceData
    from pandas import DataFrame


class Run(SampledPosterior):
    """The result of `sample`: estimates, their errors, diagnostics, and chains that can go on.

    Attributes:
        method: the name of the sampler.
        reason: why "auto" chose that one. It is empty for any other choice.
        seed: the seed, which was drawn at random if none was given.
        burn_in: how many sweeps each chain discarded.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
        >>> run.method, run.chains, run.sweeps, run.verdict.mixed
        ('gibbs', 4, 2000, True)
    """

    def __init__(self, state: RunState) -> None:
        super().__init__(state.pool.recorders, state.pool.independent)
        self._state = state
        self.method = state.method.name
        self.reason = state.method.reason
        self.seed = state.seed
        self.burn_in = state.burn_in
        self._explanation: Explanation | None = None

    @property
    def verdict(self) -> Verdict:
        """Whether the run has mixed and, if not, why not."""
        return self._state.verdict()

    @property
    def cpu_seconds(self) -> float:
        """The processor time spent in sweeps, burn-in included, over all chains."""
        return sum(chain.seconds for chain in self._state.chains)

    @property
    def log_likelihood(self) -> float | None:
        """The evidence's log-likelihood, as "importance" or "particle" estimates it; else None."""
        return self._pool.log_mean_weight() if self._state.method.kind.weighted else None

    @property
    def swap_rates(self) -> np.ndarray | None:
        """How often each pair of neighbouring levels of "tempered" swaps: (chain, pair)."""
        rates = [chain.sampler.swap_rates() for chain in self._state.chains]
        return None if rates[0] is None else np.array(rates)

    def extend(
        self,
        sweeps: int,
        *,
        workers: int | None = None,
        executor: SupportsSubmit | None = None,
        progress: bool = True,
    ) -> Self:
        """Continue every chain, in place. The result equals that of one longer run.

        Args:
            sweeps: how many more draws to keep from each chain.
            workers: how many threads to use. None uses every core.
            executor: a concurrent.futures.Executor or a Dask Client, to run the chains on.
            progress: whether long work shows a bar.

        Returns:
            This run.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.sample(ce.examples.load("two_components"), seed=1).extend(500).sweeps
            2500
        """
        checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
        with self._state.advancing(sweeps, workers, executor, progress) as advance:
            advance(sweeps, keep=True)
        self._state.warn()
        return self

    def save(self, path: FilePath) -> None:
        """Write the run to a file, from which `load_run` restores its draws and its chains.

        Args:
            path: the file's path. An existing file is replaced only once the new one is whole.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.sample(ce.examples.load("two_components"), seed=1).save("chain.run")
            >>> ce.load_run("chain.run").sweeps
            2000
        """
        saved_run.write(self._state, path)

    def explain(self) -> Explanation:
        """Find the run's slowest mode, and say what it is and what would help.

        Returns:
            The nodes that carry the mode, its two stories, the arcs that hold them in place, and a
            cure. It prints as a few sentences. A run that mixes well has none of these.

        Examples:
            >>> import ctbn_explorer as ce
            >>> print(ce.sample(ce.examples.load("two_components"), seed=1).explain())
            This run mixes well. No slow mode was found: ...
        """
        verdict = self.verdict  # a new object whenever the draws have changed
        if self._explanation is None or self._explanation.verdict is not verdict:
            state = self._state
            self._explanation = explain(
                state.checked(), verdict, state.advice, state.advised_method
            )
        return self._explanation

    def summary(self, nodes: Sequence[str] | None = None) -> DataFrame:
        """Tabulate each node's residence times and jumps, with their diagnostics.

        Args:
            nodes: the names of those to include. None includes all.

        Returns:
            A pandas table with a row for each statistic.

        Examples:
            >>> import ctbn_explorer as ce
            >>> list(ce.sample(ce.examples.load("two_components"), seed=1).summary())
            ['mean', 'sd', 'se', 'ess', 'r_hat']
        """
        return dataframes.summary(self, nodes)

    def sequences(self, node: str, most: int | None = 10) -> DataFrame:
        """Tabulate a node's most probable sequences of states, whatever the times of its jumps.

        Args:
            node: its name.
            most: how many to list. None lists every sequence that was drawn.

        Returns:
            A pandas table with a row for each sequence, the most probable first. It has the
            `probability`, its standard error `se`, and the `states` as a tuple. The index has
            them as text, with quotes round a name that holds an arrow, a comma or the like.

        Examples:
            >>> import ctbn_explorer as ce
            >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
            >>> table = run.sequences("X")
            >>> table.index[0], table["states"].iloc[0]
            ('a → c → a → c', ('a', 'c', 'a', 'c'))
        """
        return sequence_table(self._pool, node, most)

    def to_dataframe(self) -> DataFrame:
        """Tabulate the traces.

        Returns:
            A pandas table with a row for each draw of each chain.

        Examples:
            >>> import ctbn_explorer as ce
            >>> table = ce.sample(ce.examples.load("two_components"), seed=1).to_dataframe()
            >>> len(table), list(table)[:4]
            (8000, ['chain', 'draw', 'weight', 'time X spends in a'])
        """
        return dataframes.draws(self)

    def to_arviz(self) -> InferenceData:
        """Hand the traces to ArviZ, which must be installed.

        Returns:
            ArviZ data, with the variables "NAME time" and "NAME jumps" for each node.

        Examples:
            >>> import ctbn_explorer as ce
            >>> data = ce.sample(ce.examples.load("two_components"), seed=1).to_arviz()
            >>> data.posterior["X time"].shape
            (4, 2000, 3)
        """
        return dataframes.arviz_data(self)

    def __repr__(self) -> str:
        size = f"{self.method}, {self.chains} chains of {self.sweeps:,} sweeps."
        sentences = [text for text in (size, self.reason, str(self.verdict)) if text]
        return f"<Run: {' '.join(sentences)}>"

    def _repr_html_(self) -> str:
        size = f"{self.method}, {self.chains} chains of {self.sweeps:,} sweeps, seed {self.seed}"
        return display.without_mathjax(
            f"<b>Run</b>: {escape(size)}. {escape(self.reason)}<br>{escape(str(self.verdict))}"
        )


def load_run(path: FilePath, *, method: UpdateFunction | None = None) -> Run:
    """Read a run that `run.save` wrote. Extending it gives the draws of one longer run.

    Args:
        path: the file's path.
        method: your own update function, if the run was made with one. A file holds no code.

    Returns:
        The run, as it was when it was saved.

    Raises:
        InputError: if the file is not a saved run, is damaged, or comes from a newer release.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.sample(ce.examples.load("two_components"), seed=1).save("chain.run")
        >>> ce.load_run("chain.run").extend(1000).sweeps
        3000
    """
    return Run(saved_run.read(path, method))


def method_of(run: Run) -> Method:
    """Return the sampler, with its settings, that made a run."""
    return run._state.method


def advised_method(run: Run) -> str | None:
    """Return the name of the method that the run's verdict recommends, if it recommends one."""
    run._state.verdict()
    return run._state.advised_method


def was_interrupted(run: Run) -> bool:
    """Return whether Ctrl-C cut the run short."""
    return run._state.interrupted
