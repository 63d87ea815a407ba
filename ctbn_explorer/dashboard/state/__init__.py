"""What one page knows, and every way to change it.

    page            the state itself: the settings, the history and the version on screen
    history         the versions of the document, for Undo and Redo
    screen          what the browser is showing
    commands        what the browser can ask for; `files` has the commands about files
    assigning       what Python can ask for
    drafts, edits/  a scenario that may hold mistakes, and the changes that can be made to it
    ids             numbers that stay with a node, state or observation through every edit
    references      traces by those ids what a command means, if edits have overtaken it
    saved_drafts    reopens a scenario that was saved with mistakes in it
    text            reads typed numbers and names, and writes numbers for messages
    engine          the background work on the scenario, of which these are pieces:
      pace            how fast the chains go
      playback        the snapshots that the browser plays
      jump_chart      the numbers for the chart of F(t)
      error_study     the error curve, which it keeps up with the chains
      burn_in_study   the further chains from which that curve comes, for a Markov chain
      bound_study     the bound on burn-in
    meeting         two coupled chains, played until they meet
    dataset         the background work on a data file
    typed_options   what is typed about that file, as options for its reader
    conditions      a condition on the nodes' states, which is built by clicking

May import: protocol, jobs.
"""
