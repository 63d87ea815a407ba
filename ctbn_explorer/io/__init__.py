"""Reading and writing files.

    models            `load` and `save`, for every format; start here
    scenario_schema   the fields of our own scenario file, as types
    scenario_file     a scenario to and from those fields
    scenario_tidy     mends the spelling of a scenario file that was edited by hand
    rate_tables       a model of one node, from a matrix or a list of rates
    peers/            the models of other programs
    data/             tables of observations
    run_archive       the zip file that holds a saved run
    link              a scenario packed into a URL
    python_code       a scenario as the Python that builds it
    csv_writer        tables of results as CSV
    text, code_pages  files to text, in whatever encoding they were saved
    numbers, spelling numbers and names as people type them
    console           printing to a console that lacks some characters

May import: _runtime, errors, limits, model.
"""
