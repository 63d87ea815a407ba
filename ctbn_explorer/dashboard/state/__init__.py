"""What one page knows, and every way to change it.

page              the state itself: settings, history and the version on show
drafts, edits/    a scenario that may hold mistakes, and the changes made to it
engine, dataset   the work in progress on the scenario, and on a data file
typed_options     what is typed about that file, as the reader takes it
conditions        a condition that is built by clicking
pace, reel        how fast its chains go, and the states that the browser plays
curves, study     the numbers of the two live charts
assigning         what Python can ask for
commands          what the browser can ask for

May import: jobs.
"""
