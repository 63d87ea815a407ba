"""The paper's experiments (§5). Each is one function that returns a `Result`.

An experiment computes a table, and draws its charts from that table. They all take these
arguments, beside settings of their own:

    scenario   what to run it on; None means the paper's own
    quick      small sample sizes, for seconds rather than minutes
    seed       fixes every number but the measured times, whatever `workers` and `executor` are
    workers    local threads; None uses every core, and 1 the calling thread
    executor   a concurrent.futures.Executor or a Dask Client, to use in place of local threads
    progress   True for a bar, or a function that the calling thread often gives the fraction
               done, and which may block to pause or raise to cancel

The experiments:

    one_update      Figure 1, drawn by one_update_charts
    sample_size     Figure 2
    burn_in         Figures 3 and 4
    scaling         Figures 5 and 6
    time_scales     Figure 7
    step_size       the fixed time step of §3.2
    approximation   the error of mean field
    race            `compare`, with its competitors and race_charts

What they share:

    catalogue       the experiments by name, for the command line and the dashboard
    arguments       checks of their settings
    runner          workers, progress and cancelling
    tasks           the sampling that the workers do
    ground_truth    what errors are measured against
    drawing         curves, markers and logarithmic axes
    result          `Result`

May import: nothing.
"""

from ctbn_explorer.teaching.experiments.approximation import mean_field_error
from ctbn_explorer.teaching.experiments.burn_in import figure3, figure4
from ctbn_explorer.teaching.experiments.catalogue import CATALOGUE, write_figures
from ctbn_explorer.teaching.experiments.one_update import figure1
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.sample_size import figure2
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
