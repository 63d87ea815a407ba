"""Background work: the `pool` that shares the cores, and values kept up to date in it (`latest`).

May import: nothing.
"""
