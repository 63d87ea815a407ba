"""Compiles the kernels into the cache on disk."""

import warnings

import ctbn_explorer as ce
from ctbn_explorer.samplers.methods import SAMPLERS, TEACHING

warnings.simplefilter("ignore", ce.MixingWarning)
scenario = ce.examples.load("two_components")
for method in (*SAMPLERS, *TEACHING):
    run = ce.sample(scenario, method, chains=1, sweeps=10, burn_in=10, seed=1, progress=False)
    run.marginal(scenario.network.names[0], [0])
ce.simulate(scenario.network, 1, seed=1)
ce.exact_posterior(scenario).statistics()
ce.mean_field(scenario)
ce.burn_in_bound(scenario, pairs=1, seed=1, progress=False)
run.first_passage({"X": "a"}, [0])
paths = ce.simulate_many(scenario.network, 1, 2, seed=1)
ce.learn_structure(scenario.network, [path.observe(times=[0, 1]) for path in paths], sweeps=1)
stiff = ce.Node("X", ["a", "b", "c"], rates=[[0, 1e4, 1], [1, 0, 1], [1, 1, 0]])
scenario = ce.Scenario(ce.Network([stiff]), ce.Evidence(1))
ce.sample(scenario, sweeps=10, burn_in=10, progress=False)
ce.gibbs_update(scenario, "X").cdf(0.5)
