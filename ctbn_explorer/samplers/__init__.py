"""One module for each method. `base` says what they have in common.

May import: errors, limits, model, textbook, _compiled, _runtime, exact.
"""
