"""Reads tables of observations of many subjects. docs/data.md describes them for users.

`reader` has `read_data`, and `reading` takes it through these steps:

1. A source becomes a table of text.
       sources              recognises a file by its content
       delimited, workbook  read CSV and its relatives, and Excel's files
       table, cleaning      the table itself, and clearing away titles, totals and the like
2. The table is brought into long format, and each column gets a role.
       layouts/             converts the other layouts; its docstring says how to add one
       matrices             finds a number for each transition, for `layouts.counts`
       header, columns      find the subject, the time and the states by their names
       patterns             the words by which columns are recognised
3. The rows become an event history for each subject.
       rows, histories      parse the rows, and hold the result
       times, dates, states say what a cell means
       unused_columns       warns of a column that is left over but may matter
4. What is known between the rows, and after the last, is filled in.
       schemes              decides between snapshots and complete paths
       jump_times           places the jumps that were seen, and breaks ties
       follow_up            right-censoring, and censored states
5. The histories become evidence.
       evidence             makes the model's observations
       misclassification    handles states that are recorded with error
       proposal             proposes a network if none was given
       remarks, summary     tell the user what was read

Throughout, `options` holds what the user said, and `notes` collects what is said back.

May import: code_pages, numbers, peers, spelling, text.
"""
