"""Reads and writes the models of other programs for CTBNs.

Each program has a module or a folder, and `common` holds what they share.

May import: scenario_file, spelling.
"""
