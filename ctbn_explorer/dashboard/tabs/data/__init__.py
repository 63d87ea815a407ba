"""The Data tab: open a table, check how it was understood, and learn from it.

tab         its controls, and the work that they start
questions   a control for each option of `read_data`
preview     how the file was understood
rates       the results of fitting or sampling rates
arcs        the results of learning arcs

May import: base.
"""
