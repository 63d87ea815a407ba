"""The tabs under the main screen. Each describes its controls and builds a sheet of results.

May import: jobs, state, views.
"""
