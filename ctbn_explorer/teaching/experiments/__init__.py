"""The paper's experiments. Each is one function that returns a `Result`.

They all take these arguments, beside settings of their own:

    scenario   what to run it on; None means the paper's own
    quick      small sample sizes, for seconds rather than minutes
    seed       fixes every number but the measured times, whatever `workers` and `executor` are
    workers    local threads; None uses every core, and 1 the calling thread
    executor   a concurrent.futures.Executor or a Dask Client, to use in place of local threads
    progress   True for a bar, or a function that the calling thread often gives the fraction
               done, and which may block to pause or raise to cancel

May import: nothing.
"""

from ctbn_explorer.teaching.experiments.approximation import mean_field_error
from ctbn_explorer.teaching.experiments.catalogue import CATALOGUE, write_figures
from ctbn_explorer.teaching.experiments.convergence import figure2, figure3, figure4
from ctbn_explorer.teaching.experiments.one_update import figure1
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.scaling import figure5, figure6
from ctbn_explorer.teaching.experiments.step_size import fixed_step
from ctbn_explorer.teaching.experiments.time_scales import figure7

__all__ = [
    "CATALOGUE",
    "Result",
    "figure1",
    "figure2",
    "figure3",
    "figure4",
    "figure5",
    "figure6",
    "figure7",
    "fixed_step",
    "mean_field_error",
    "write_figures",
]
