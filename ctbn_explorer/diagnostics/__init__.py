"""Whether a run can be trusted. Read `diagnosis` first: it lists the checks behind every verdict.

diagnosis       applies the checks in turn, and gives the verdict
verdict         the types of a verdict, and of one check's finding
convergence     checks that the chains agree with each other, or that the weights are even
cross_check     checks the answers against the exact ones, or against another method's
probe           checks that the states which no chain visited are really rare
pilot_run       a short run of some method
method_choice   finds a method that works, for "auto" and for advice
explanation     why a run mixes slowly: its slowest mode, in the model's own terms
error_curve     how far draws are from the truth, and how far chance would put them
burn_in         the paper's error against burn-in
bound           a bound on burn-in, from how long coupled chains take to meet
meeting_times   runs those chains

May import: errors, model, posterior, _compiled, _runtime, simplify, exact, samplers, results.
"""
