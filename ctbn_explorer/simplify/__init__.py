"""Finds the small problems inside a large network, before any inference is done.

A few facts about the graph do the work, as they do in any Bayesian network:

    barren         a node with no evidence at or below it says nothing of its parents
    known          a node whose whole path is known separates its neighbours
    parts          what is left falls into parts that are independent, given the evidence
    conditioning   a node that never jumps is made known by taking each of its states in turn
    simplified     finds the smallest scenario that answers a given question

May import: errors, model, _runtime.
"""

from ctbn_explorer.simplify.barren import barren_nodes
from ctbn_explorer.simplify.parts import Part, split
from ctbn_explorer.simplify.simplified import Simplified, independent_parts, part_for

__all__ = ["Part", "Simplified", "barren_nodes", "independent_parts", "part_for", "split"]
