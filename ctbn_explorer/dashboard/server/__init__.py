"""The machinery between a browser and its state.

launch    starts a server
door      turns newcomers away when it is full
session   answers one browser's messages
memory    gives back what closed pages used

May import: bundle, jobs, state, views.
"""
