"""CTBN-RLE's files: their `syntax`, a `reader` and a `writer`, and trajectories as `evidence`.

May import: common.
"""
