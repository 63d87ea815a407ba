"""Learning rates and arcs from data. The best rate is always jumps made over time spent.

subjects      checks the data, and sorts its subjects into those seen throughout and the rest
parameters    the rates as one vector, and the M-step
learned       what every set of learned rates can say: ratios, forecasts and a check of the fit
crowd         the paper's update, for the hidden paths of many subjects at once
fitting       `fit`: the best rates, by EM, with intervals
posterior     `sample_rates`: draws of the rates
structure     `learn_structure`: arcs

May import: errors, limits, model, posterior, _compiled, _runtime, exact, samplers, results,
diagnostics, runs.
"""
