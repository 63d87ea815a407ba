"""The types of everything that the browser and the server send each other, as JSON.

    requests   from the browser: commands, and what is on its screen
    frames     from the server: the parts that have changed, and messages
    parts      what each part of the main screen holds
    tab_parts  what the tabs' parts hold: controls, notes and tables

The scripts in frontend/ use the same keys, so a key must be renamed in both places. A tuple is
sent as an array.

May import: nothing.
"""
