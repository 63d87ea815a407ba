"""Results as pandas tables, and as ArviZ data. Both libraries are imported only when needed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Trajectory
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import estimators
from ctbn_explorer.results.estimates import SampledPosterior, pooled
from ctbn_explorer.results.per_draw import trace_names
from ctbn_explorer.results.standard_errors import totals

if TYPE_CHECKING:
    from arviz import InferenceData
    from pandas import DataFrame


def summary(run: SampledPosterior, nodes: Sequence[str] | None = None) -> DataFrame:
    """Return a row for each node's residence times and jumps, and one for the log-density."""
    import pandas as pd

    pool = pooled(run)
    network = run.scenario.network
    names = trace_names(network)
    columns: list[int] = []
    means: list[float] = []
    errors: list[float] = []
    for name in network.names if nodes is None else nodes:
        node = network.index(name)
        columns += range(pool.encoded.columns[node], pool.encoded.columns[node + 1])
        columns.append(pool.encoded.columns[-1] + node)
        node_means, node_errors = totals(pool, name)
        means.extend(node_means)
        errors.extend(node_errors)
        checkpoint()
    columns.append(len(names) - 1)

    trace = pool.trace(columns)
    weights = run.weights
    if np.ptp(weights) > 0:
        trace = np.where(weights[..., None] > 0, trace, 0)  # an impossible draw may hold infinities
        r_hat = np.full(len(columns), np.nan)
        ess = np.full(len(columns), run.weight_ess)
    else:
        r_hat = estimators.r_hat(trace)
        ess = estimators.ess(trace)
    trace_mean = np.einsum("cd,cds->s", weights, trace)
    sd = np.sqrt(np.einsum("cd,cds->s", weights, (trace - trace_mean) ** 2))
    # The log-density is kept only in the trace, which a long run thins.
    means.append(trace_mean[-1])
    errors.append(sd[-1] / np.sqrt(ess[-1]))
    figures = {"mean": means, "sd": sd, "se": errors, "ess": ess, "r_hat": r_hat}
    return pd.DataFrame(figures, [names[column] for column in columns]).rename_axis("statistic")


def draws(run: SampledPosterior) -> DataFrame:
    """Return the trace, with a row for each draw of each chain."""
    import pandas as pd

    names = trace_names(run.scenario.network)
    numbers = run.draw_numbers
    trace = pooled(run).trace(slice(len(names)))
    table = pd.DataFrame(trace.reshape(-1, len(names)), columns=names)
    table.insert(0, "chain", np.repeat(np.arange(run.chains), len(numbers)))
    table.insert(1, "draw", np.tile(numbers, run.chains))
    table.insert(2, "weight", run.weights.ravel())
    return table


def statistics(run: SampledPosterior, exact: Posterior | None = None) -> DataFrame:
    """Return every sufficient statistic: a time where `from` equals `to`, and elsewhere a count."""
    import pandas as pd

    layout = pooled(run).layout
    rows = [layout.describe(position) for position in range(layout.size)]
    table = pd.DataFrame(rows, columns=["node", "given", "from", "to"])
    table["given"] = table["given"].str.removeprefix(" given ")
    table.insert(1, "kind", np.where(table["from"] == table["to"], "residence", "transitions"))
    table["estimate"] = run.statistics()
    table["se"] = run.standard_error.statistics()
    if exact is not None:
        table["exact"] = exact.statistics()
    return table


def marginals(run: SampledPosterior, times: np.ndarray, exact: Posterior | None) -> DataFrame:
    """Return the probability of every state of every node at each time."""
    import pandas as pd

    network = run.scenario.network
    rows = [(node.name, time, state) for node in network for time in times for state in node.states]
    table = pd.DataFrame(rows, columns=["node", "time", "state"])
    table["probability"] = _all_marginals(run, times)
    table["se"] = _all_marginals(run.standard_error, times)
    if exact is not None:
        table["exact"] = _all_marginals(exact, times)
    return table


def _all_marginals(posterior: Posterior, times: np.ndarray) -> np.ndarray:
    parts = []
    for name in posterior.scenario.network.names:
        parts.append(posterior.marginal(name, times).ravel())
        checkpoint()
    return np.concatenate(parts)


def trajectories(run: SampledPosterior, most_rows: int) -> DataFrame:
    """Return evenly spaced stored draws, with a row for each stay, as in a table of evidence."""
    import pandas as pd

    rows = []
    for chain, (recorder, scale) in enumerate(pooled(run).scaled()):
        numbers, stored = recorder.trajectories.whole()
        weights = recorder.weigh(stored) * scale
        stride = 1 + len(stored.times) * run.chains // most_rows
        for draw in np.flatnonzero(weights)[::stride]:
            subject = f"{chain}:{numbers[draw]}"
            trajectory = draw_arrays.trajectory(run.scenario, stored, draw)
            rows += [(subject, *stay, weights[draw]) for stay in _stays(trajectory)]
            checkpoint()
    return pd.DataFrame(rows, columns=["subject", "node", "state", "start", "end", "weight"])


def _stays(trajectory: Trajectory) -> Iterator[tuple[str, str, float, float]]:
    """Yield the node, state, start and end of every stay."""
    for node in trajectory.network:
        times, states = trajectory.path(node.name)
        starts = times.tolist()
        ends = [*starts[1:], trajectory.horizon]
        for state, start, end in zip(states.tolist(), starts, ends, strict=True):
            yield node.name, node.states[state], start, end


def arviz_data(run: SampledPosterior) -> InferenceData:
    """Return the traces as ArviZ data."""
    posterior = {}
    coords = {"draw": run.draw_numbers}
    dims = {}
    for node in run.scenario.network:
        name = node.name.replace("/", "∕")  # xarray reads a slash as a path
        posterior[f"{name} time"] = run.trace(node.name)
        posterior[f"{name} jumps"] = run.jumps(node.name)
        coords[f"{name} state"] = np.array(node.states)
        dims[f"{name} time"] = [f"{name} state"]
    sample_stats = {"lp": run.log_density, "weight": run.weights}
    return to_arviz({"posterior": posterior, "sample_stats": sample_stats}, coords, dims)


def to_arviz(
    groups: Mapping[str, Mapping[str, np.ndarray]],
    coords: Mapping[str, ArrayLike],
    dims: Mapping[str, Sequence[str]],
) -> InferenceData:
    """Call `arviz.from_dict`, whose arguments changed in version 1."""
    try:
        import arviz
    except ImportError:
        raise InputError("to_arviz needs ArviZ: pip install arviz") from None
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)
