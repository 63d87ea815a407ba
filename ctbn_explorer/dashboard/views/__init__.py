"""One view for each panel. Its `frame()` gives the parts that the browser draws it from.

May import: bundle, jobs, state.
"""
