"""The machinery between a browser and its state.

launch    starts a server
session   answers one browser's messages
bundle    joins the scripts that the browser runs
memory    gives back what closed pages used

May import: jobs, state, views.
"""
