"""Reading and writing files.

models                          `load` and `save`, for every format
scenario_file, scenario_tidy    our own format, and mending what hands have done to it
link, python_code, csv_writer   a scenario as a link or as Python; tables as CSV
rate_tables                     a model as a matrix or a list of rates
text, code_pages,
numbers, spelling               bytes, numbers and names as people write them
peers/                          other programs' models
data/                           tables of observations

May import: errors, limits, model.
"""
