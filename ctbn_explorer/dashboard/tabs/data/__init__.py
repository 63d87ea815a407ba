"""The Data tab: open a table, check how it was understood, and learn from it.

    tab          its controls, and the work that they start
    questions    a control for each option of `read_data`
    preview      the sheet that shows how the file was understood
    rates        the sheet for fitted or sampled rates
    arcs         the sheet for learned arcs, and the arcs on the graph
    simulated    data simulated from the editor's network, to learn it back from

May import: base, sheet.
"""
