"""What a run keeps, and what is read from it.

recorder        keeps one chain's draws in bounded memory
pooled          puts several chains' draws together, as sums over batches
estimators      R-hat, effective sample size and standard errors of plain arrays
arviz_loader    loads the part of ArviZ behind those estimators, and no more
estimates       the posterior that the draws add up to
standard_errors the errors of its answers
expectation     the mean of a user's function of the trajectory
sequences       a node's most probable sequences of states
possible        which estimates the evidence leaves open
estimate_list   all estimates in one list, so that two posteriors can be compared
per_draw        any statistic's value in each draw, by its name
dataframes      all of these as pandas tables and ArviZ data
one_update      everything that a single Gibbs update computed (`backward_message` reads p_future)

May import: errors, model, posterior, _compiled, _runtime.
"""
