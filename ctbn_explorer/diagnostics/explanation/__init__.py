"""Why a run mixes slowly, in the model's own terms. Read `explain` first: it lists the steps.

explain        takes the steps in turn
stored_draws   evenly spaced draws of each chain, and the two halves that they are split into
forgetting     how many sweeps each node takes to forget its state at each time
slowest_mode   the combination of those states that changes most slowly
stories        the two ends of that mode: who differs, when, and how probable each end is
story_words    what sets each story apart, in words
arcs           the arcs that hold the stories in place
cure           what would help, and the trial that shows it
sentences      all of this in words
result         the `Explanation` that users get
picture        how it draws itself in a notebook

May import: convergence, diagnosis, method_choice, pilot_run, verdict.
"""
