"""Two questions that one more forward pass answers: first passage, and filtering.

Let α′ be the forward message of only those paths that have not yet met a condition. Then

    P(the condition has held by t | all the evidence) = 1 − α′(t) · β(t) / α(t) · β(t)

The filtered distribution, which is given only the evidence up to t, is α(t) normalised.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ctbn_explorer.errors import ImpossibleEvidence
from ctbn_explorer.exact import support
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.marginals import fill_rows
from ctbn_explorer.exact.messages import Messages, cut, forward
from ctbn_explorer.exact.space import Space
from ctbn_explorer.exact.timeline import Segment
from ctbn_explorer.model import Reading, Scenario
from ctbn_explorer.model.condition import Clause


def cut_at(scenario: Scenario, times: np.ndarray) -> Scenario:
    """Add a reading that says nothing at each of `times`, so that a segment starts there."""
    node = scenario.network.nodes[0]
    uninformative = dict.fromkeys(node.states, 1.0)
    readings = [Reading(node.name, time, uninformative) for time in np.unique(times)]
    return scenario.observe(*readings)


def first_passage(messages: Messages, clauses: list[Clause], times: np.ndarray) -> np.ndarray:
    """Return the posterior probability that one of the clauses has held by each of `times`.

    The scenario must have been `cut_at` those times.
    """
    process = messages.process
    segments = messages.segments
    masks = (
        mask & ~_where_holds(clauses, segment.space)
        for segment, mask in zip(segments, messages.supports, strict=True)
    )
    avoided = np.zeros(len(segments))  # stays 0 from where the pass runs out of paths
    for k, avoiding in enumerate(forward(process, segments, messages.boundaries, masks)):
        beta = messages.betas[k][0]
        # α′ is at most α, so this is at most 0 but for rounding. The cap keeps `exp` finite.
        log_ratio = min(avoiding.log_scale - messages.log_scales[k], 1)
        avoided[k] = (
            math.exp(log_ratio) * (avoiding.alphas[0] @ beta) / (messages.alphas[k][0] @ beta)
        )
    passed = np.maximum.accumulate(1 - avoided).clip(0, 1)  # rounding must not make it fall
    return passed[_segments_starting_at(segments, times)]


def filtered(process: JointProcess, times: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Return each node's distribution given the evidence up to each of `times`: (time, state).

    Also returns the log-likelihood of that evidence. Where it is impossible, these are 0 and −inf.
    The scenario must have been `cut_at` the times.
    """
    segments, boundaries = cut(process)
    masks = support.reachable(process, segments, boundaries)
    tables = [np.zeros((len(segments), node.size)) for node in process.nodes]
    log_likelihoods = np.full(len(segments), -np.inf)
    with suppress(ImpossibleEvidence):
        for k, found in enumerate(forward(process, segments, boundaries, masks)):
            alpha = found.alphas[0]
            fill_rows(tables, np.array([k]), alpha, segments[k].space)
            log_likelihoods[k] = found.log_scale + math.log(alpha.sum())
    rows = _segments_starting_at(segments, times)
    return [table[rows] for table in tables], log_likelihoods[rows]


def _where_holds(clauses: list[Clause], space: Space) -> np.ndarray:
    """Return the mask of the joint states in which at least one clause holds."""
    any_holds = np.zeros(space.shape, bool)
    for clause in clauses:
        holds = np.ones(space.shape, bool)
        for node, allowed in clause.items():
            holds &= space.spread(allowed, [node])
        any_holds |= holds
    return any_holds.ravel()


def _segments_starting_at(segments: Sequence[Segment], times: np.ndarray) -> np.ndarray:
    return np.searchsorted([segment.start for segment in segments], times)
