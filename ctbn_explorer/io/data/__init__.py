"""Observations of many subjects, from tables. docs/data.md describes the layouts.

options               what the user may say of a file, and the questions asked where it cannot tell
sources               recognises a file by its content
delimited, workbook,
table                 it becomes rows of text under a header
columns               which column is which
times, states         what a cell means
entries               rows become entries: one node of one subject at one time
subjects              entries become evidence
proposal              a network for data that came without one
reader                `read_data` itself

May import: peers, numbers, spelling, text.
"""
