"""The only code that imports Numba.

May import: nothing.
"""
