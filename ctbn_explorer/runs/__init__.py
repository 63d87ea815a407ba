"""Sets chains going.

inference    `infer`, which solves what it can and samples the rest
inferred     the posterior that it returns
sampling     `sample`
run          the run that it returns
given_starts the trajectories that a user asks the chains to start from
saved_run    a run to and from a file, with `saved_chain` for each of its chains
bounding     `burn_in_bound`
goal         a precision to reach, and the time allowed
driver       advances chains side by side, in short rounds
progress     progress bars
live         chains that can be looked at while they move
stepping     one recorded update
simulation   trajectories from the network alone
filtering    what was known at each time
references   something to compare a run with

May import: errors, limits, model, posterior, io, _compiled, _runtime, simplify, exact, samplers,
results, diagnostics.
"""
