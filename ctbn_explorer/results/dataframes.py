"""Results as pandas tables, and as ArviZ data."""

from typing import Any

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import InputError
from ctbn_explorer.model.statistics import residence, transitions
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import estimators
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.per_draw import trace_names

DataFrame = Any


def _frame(*args: Any, **kwargs: Any) -> DataFrame:
    import pandas

    return pandas.DataFrame(*args, **kwargs)


def summary(run: SampledPosterior, nodes: list[str] | None = None) -> DataFrame:
    network, names = run.scenario.network, trace_names(run.scenario.network)
    edges, columns, scales = run._encoded.columns, [], []
    for i in range(len(network)) if nodes is None else map(network.index, nodes):
        columns += [*range(edges[i], edges[i + 1]), edges[-1] + i]
        table = run._open_scales(network.names[i]).reshape(
            -1, *run._encoded.jump_tables[i].shape[1:]
        )
        covered = run.scenario.evidence.covers(network.names[i])
        scales += [
            *residence(table).max(0) * (not covered),
            transitions(table).max() * (not covered),
        ]
    columns.append(len(names) - 1)
    trace, weights = run._columns(columns), run.weights
    if np.ptp(weights) > 0:
        trace = np.where(weights[..., None] > 0, trace, 0)
        r_hat, ess = np.full(len(columns), np.nan), np.full(len(columns), run.weight_ess)
    else:
        r_hat, ess = estimators.r_hat(trace), estimators.ess(trace)
    mean = np.einsum("cd,cds->s", weights, trace)
    sd = np.sqrt(np.einsum("cd,cds->s", weights, (trace - mean) ** 2))
    se = np.hypot(sd / np.sqrt(ess), run._unseen() * np.array([*scales, 0]))
    figures = {"mean": mean, "sd": sd, "se": se, "ess": ess, "r_hat": r_hat}
    return _frame(figures, index=[names[c] for c in columns]).rename_axis("statistic")


def draws(run: SampledPosterior) -> DataFrame:
    trace, numbers = run._columns(slice(-1)), run.draw_numbers
    table = _frame(trace.reshape(-1, trace.shape[2]), columns=trace_names(run.scenario.network))
    table.insert(0, "weight", run.weights.ravel())
    table.insert(0, "draw", np.tile(numbers, run.chains))
    table.insert(0, "chain", np.repeat(np.arange(run.chains), len(numbers)))
    return table


def statistics(run: SampledPosterior, exact: Posterior | None = None) -> DataFrame:
    """Every sufficient statistic. Where `from` equals `to` it is a time; elsewhere, a count."""
    rows = map(run._layout.describe, range(run._layout.size))
    table = _frame(rows, columns=["node", "given", "from", "to"])
    table["given"] = table["given"].str.removeprefix(" given ")
    table.insert(1, "kind", np.where(table["from"] == table["to"], "residence", "transitions"))
    table["estimate"], table["se"] = run.statistics(), run.standard_error.statistics()
    return table if exact is None else table.assign(exact=exact.statistics())


def marginals(run: SampledPosterior, times: np.ndarray, exact: Posterior | None) -> DataFrame:
    nodes = run.scenario.network.nodes
    rows = [(node.name, time, state) for node in nodes for time in times for state in node.states]
    table = _frame(rows, columns=["node", "time", "state"])
    for name, source in (("probability", run), ("se", run.standard_error), ("exact", exact)):
        if source is not None:
            parts = []
            for node in nodes:
                parts.append(source.marginal(node.name, times).ravel())
                checkpoint()
            table[name] = np.concatenate(parts)
    return table


def trajectories(run: SampledPosterior, most_rows: int) -> DataFrame:
    """Evenly spaced stored draws, a row for each stay, in the layout of an evidence table."""
    rows, horizon = [], run.scenario.evidence.horizon
    for chain, (recorder, scale) in enumerate(zip(run._recorders, run._scales(), strict=True)):
        numbers, tape = recorder.trajectories.whole()
        weights = recorder.weigh(tape) * scale
        for i in np.flatnonzero(weights)[:: 1 + len(tape.times) * run.chains // most_rows]:
            trajectory, subject = (
                draw_arrays.trajectory(run.scenario, tape, i),
                f"{chain}:{numbers[i]}",
            )
            for node in run.scenario.network:
                times, states = (part.tolist() for part in trajectory.path(node.name))
                stays = zip(states, times, [*times[1:], horizon], strict=True)
                rows += [
                    (subject, node.name, node.states[s], a, b, weights[i]) for s, a, b in stays
                ]
            checkpoint()
    return _frame(rows, columns=["subject", "node", "state", "start", "end", "weight"])


def arviz_data(run: SampledPosterior) -> Any:
    posterior, coords, dims = {}, {"draw": run.draw_numbers}, {}
    for node in run.scenario.network:
        name = node.name.replace("/", "∕")  # xarray reads a slash as a path
        posterior[f"{name} time"] = run.trace(node.name)
        posterior[f"{name} jumps"] = run.jumps(node.name)
        coords[f"{name} state"], dims[f"{name} time"] = np.array(node.states), [f"{name} state"]
    groups = {
        "posterior": posterior,
        "sample_stats": {"lp": run.log_density, "weight": run.weights},
    }
    return to_arviz(groups, coords, dims)


def to_arviz(groups: dict[str, Any], coords: dict[str, Any], dims: dict[str, Any]) -> Any:
    try:
        import arviz
    except ImportError:
        raise InputError("to_arviz needs ArviZ: pip install arviz") from None
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)
