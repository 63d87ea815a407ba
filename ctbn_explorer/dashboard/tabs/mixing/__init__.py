"""The Mixing tab, which shows whether the chains have mixed, and if they have not, why.

explainer     keeps the explanation of the page's run up to date, in the background
explanation   the sheet that the tab opens on: the sentences, the two stories and the mode
comparison    the run from before a cure, beside the present one
sweep_goal    runs the chains flat out until a cure has had its sweeps
slowness      the explanation as it is drawn on the timeline and the network
sequences     the sheet with a node's most probable sequences of states
diagnostics   the sheet with traces, autocorrelations, ranks and R-hat
tab           the controls, and what they do

May import: sheet, base.
"""
