"""What a run keeps, and what is read from it.

recorder     one chain's draws, in bounded memory
estimators   R-hat, effective sample size and standard errors of plain arrays
estimates    the posterior that several chains' draws add up to
passage      when a condition first holds in each draw
possible     which estimates the evidence leaves open
survey       all of them in one list, and the largest error
per_draw     any statistic's value in each draw, by its name
dataframes   all of these as pandas tables and ArviZ data
one_update   everything that a single Gibbs update computed

May import: errors, model, posterior, _compiled, _runtime.
"""
