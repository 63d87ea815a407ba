"""Learning a network's rates and arcs from data.

With complete paths, the likelihood of a rate q is q^M exp(−q T), where M counts its jumps and T is
the time spent in the state that they leave. So the best rate is M / T. Where paths are partly
hidden, every method here fills in M and T, by their expectations or by sampling the paths.

subjects      checks the data, and tells the subjects with complete paths from the rest
parameters    the rates as one vector, with their prior and the M-step
hidden_paths  the paper's Gibbs update, for the hidden paths of many subjects at once
progress      the progress bar of the three functions below
learned       what any learned rates can report: intervals, ratios, forecasts and a check of the fit
fitting       `fit`: the most likely rates, by EM, with confidence intervals
posterior     `sample_rates`: draws from the posterior of the rates
structure     `learn_structure`: the posterior probability of each arc

May import: errors, limits, model, posterior, _compiled, _runtime, exact, samplers, results,
diagnostics, runs.
"""
