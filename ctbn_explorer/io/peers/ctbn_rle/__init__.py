"""Reads and writes the files of CTBN-RLE (Shelton, Fan, Lam, Lee and Xu, JMLR 2010).

    syntax         the text of a file, as a tree of elements
    instants       how the format observes a single instant
    reader         a model from those elements
    trajectories   evidence from those elements
    writer         a scenario as text

May import: common.
"""
