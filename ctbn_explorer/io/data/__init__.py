"""Observations of many subjects, from tables. docs/data.md describes the layouts.

options               what the user may say of a file, and the questions asked where it cannot tell
sources               recognises a file by its content
delimited, workbook,
table                 it becomes rows of text under a header
layouts/, matrices    other layouts become a table with a subject, a time and states
columns, audit        which column is which, and whether one that is left over could matter
times, states         what a cell means
sightings             rows become sightings: one node of one subject at one time
meanings, subjects    sightings become evidence
follow_up             what is known of the time after a subject's last row
proposal, account     a network for data that came without one; what was read, in plain figures
reading, reader       these steps in order, and `read_data` itself

May import: code_pages, numbers, peers, spelling, text.
"""
