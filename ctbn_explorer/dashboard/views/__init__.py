"""The views, which turn a page's state into the parts of a frame. Each serves one panel.

    document       the scenario, for the graph, the inspector and the evidence editors
    toolbar        the settings, the sweep counter and the verdict
    timeline       the chain's trajectory, and the posterior behind it
    meeting        two coupled chains, in its place
    charts         the two live charts, with the words from `error_captions`
    step_through   one update, step by step, with the words from `captions`
    subjects       the pager for the subjects of a data file
    exports        the Export menu, of which `recording` is one item

May import: bundle, protocol, jobs, state.
"""
