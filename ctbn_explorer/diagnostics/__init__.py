"""Whether a run can be trusted.

verdict          compares the chains with each other
trial            a short run of some method
second_opinion   compares a run with something that moves differently
scouts           looks for explanations that no chain visited
examination      the three together
tournament       finds a method that works, for "auto" and for advice
burn_in          the paper's error against burn-in

May import: errors, model, _compiled, _runtime, exact, samplers, results.
"""
