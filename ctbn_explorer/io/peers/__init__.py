"""Other programs' models: a module or a folder for each program, and what they have in `common`.

May import: scenario_file, spelling.
"""
