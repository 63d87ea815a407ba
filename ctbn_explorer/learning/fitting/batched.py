"""The exact E-step for many subjects at once, where few joint states are hidden at any moment.

This is the forward-backward algorithm. Over a segment of length Δ in which the joint rate matrix is
Q, the forward message α and the backward message β are carried by exp(Δ Q). The segment then adds

    ∫ α_a(t) β_a(t) dt  to the time in state a,    Q_ab ∫ α_a(t) β_b(t) dt  to the jumps a → b,

each divided by the likelihood. All these integrals come from one more matrix exponential (Van Loan,
IEEE Trans. Automatic Control 23, 1978).

Why there are two exact solvers: `exact/` takes one scenario with very many joint states, keeps its
messages in range whatever the evidence, and explains a refusal. A fit has the opposite shape: many
subjects with a handful of states each, solved again at each of hundreds of E-steps. So here every
segment has a small dense matrix, NumPy works on the whole stack at once, and segments of one length
share an exponential. On msm's heart transplant data (622 subjects, 4 states) an E-step is about 200
times as fast this way: 7 ms against 1.5 s, and the fit makes about 300 of them. Only this solver
can learn a confusion matrix. A batch that underflows is handed to `exact/`, and the tests check
that the two agree.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.learning.fitting.batch_arrays import Segments, stack_subjects
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import Scenario

# A dense exponential costs the cube of the number of joint states, so larger spaces go to `exact/`.
MOST_JOINT_STATES = 32

# Taylor's series is used on matrices of norm at most 1/2, where the next term is about 2e-14.
_TAYLOR_TERMS = 12

# Matrices are exponentiated in chunks of about 1 MB, which stay in the processor's cache.
_ENTRIES_PER_CHUNK = 2**17


class _KindMatrices(NamedTuple):
    """For each kind of segment, its rate matrix Q in the form that is exponentiated."""

    jump_rates: np.ndarray  # (kind, from, to): Q without its diagonal
    shifts: np.ndarray  # (kind,): Λ, the largest rate of leaving any state
    shifted: np.ndarray  # (kind, from, to): Δ (Q + Λ I), which has no negative entry


class SubjectBatch:
    """Some subjects whose E-steps are made together. `batch_arrays.py` explains the layout."""

    def __init__(
        self, parameters: Parameters, subjects: Sequence[tuple[Scenario, Segments]]
    ) -> None:
        self._parameters = parameters
        self._arrays = stack_subjects(parameters, subjects)
        # Where each entry of a stack (segment, state, state) falls in a stack (kind, state, state).
        entries = self._arrays.size**2
        self._entries_by_kind = (self._arrays.kinds[:, None] * entries + np.arange(entries)).ravel()

    def expect(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected statistics of all the subjects, and the log-likelihood of each.

        If any log-likelihood is minus infinity, the statistics are left at 0.
        """
        arrays = self._arrays
        matrices = self._kind_matrices(rates)
        links = self._links(rates)
        exponentials, log_scales = _scaled_exponentials(matrices.shifted, matrices.shifted)
        transfers = links @ exponentials[arrays.kinds]  # through a link and then its segment

        alphas, log_likelihoods = self._forward(transfers)
        if np.isinf(log_likelihoods).any():
            return np.zeros(len(rates)), log_likelihoods[arrays.ranks]
        betas = self._backward(transfers, alphas)
        log_factors = log_scales - matrices.shifts * arrays.lengths  # taken out of each exp(Δ Q)
        log_likelihoods += np.bincount(arrays.owners, log_factors[arrays.kinds])

        weights = alphas * np.einsum("nij,nj->ni", transfers, betas)
        totals = weights.sum(1, keepdims=True)
        alphas_after_links = np.einsum("ni,nij->nj", alphas / totals, links)
        integrals = self._integrals(matrices.shifted, alphas_after_links, betas)
        statistics = self._add_up(integrals, matrices.jump_rates, weights / totals)
        self._count_right_records(statistics, rates)
        return statistics, log_likelihoods[arrays.ranks]

    def _kind_matrices(self, rates: np.ndarray) -> _KindMatrices:
        arrays = self._arrays
        none = len(rates)
        row_sums = np.bincount(self._parameters.time_positions, rates, none + 1)
        exit_rates = row_sums[arrays.time_positions].sum(-1)  # (kind, state)
        shifts = exit_rates.max(1)
        jump_rates = np.append(rates, 0)[arrays.jump_positions]
        diagonals = shifts[:, None] - exit_rates
        shifted = jump_rates + diagonals[:, None] * np.eye(arrays.size)
        is_not_padding = arrays.time_positions[:, :, :1] < none
        shifted *= arrays.lengths[:, None, None] * is_not_padding
        return _KindMatrices(jump_rates, shifts, shifted)

    def _links(self, rates: np.ndarray) -> np.ndarray:
        """Return each link's weights, times the rate of any jump and the chance of any record."""
        arrays = self._arrays
        factors = np.append(rates, 1)[arrays.observed_jumps]
        record_factors = self._confusion_ratios(rates)[arrays.record_positions]
        np.multiply.at(factors, arrays.record_segments, record_factors)
        return arrays.link_weights * factors[..., None]

    def _confusion_ratios(self, rates: np.ndarray) -> np.ndarray:
        """Return each record's current probability, over the first guess that the links hold."""
        ratios = np.ones(len(rates) + 1)
        for node, guess in self._parameters.start_confusion.items():
            current = self._parameters.confusion_matrix(rates, node)
            own_ratios = self._parameters.confusion_part(ratios, node)
            np.divide(current, guess, out=own_ratios, where=guess > 0)
        return ratios

    def _forward(self, transfers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return α just before each link, and the log of what was scaled out of each subject."""
        arrays = self._arrays
        alphas = np.zeros(transfers.shape[:2])
        norms = np.ones(len(transfers))
        messages = np.zeros((len(arrays.ranks), arrays.size))
        messages[:, 0] = 1  # Row 0 of a subject's first link is its initial distribution.
        for step in arrays.steps:
            alphas[step] = messages[: step.stop - step.start]
            messages = np.einsum("ni,nij->nj", alphas[step], transfers[step])
            norms[step] = messages.sum(1)
            messages /= np.maximum(norms[step, None], 1e-300)
            checkpoint()
        with np.errstate(divide="ignore"):
            return alphas, np.bincount(arrays.owners, np.log(norms))

    def _backward(self, transfers: np.ndarray, alphas: np.ndarray) -> np.ndarray:
        """Return β at the end of each segment, up to a factor."""
        betas = np.ones(transfers.shape[:2])
        messages = np.empty((0, self._arrays.size))
        for step in reversed(self._arrays.steps):
            betas[step][: len(messages)] = messages  # The other subjects end here, with β = 1.
            messages = np.einsum("nij,nj->ni", transfers[step], betas[step])
            messages *= alphas[step] > 0  # A state that cannot be reached must not set the scale.
            messages /= messages.max(1, keepdims=True)
            checkpoint()
        return betas

    def _integrals(self, shifted: np.ndarray, alphas: np.ndarray, betas: np.ndarray) -> np.ndarray:
        """Return ∫ α(t) β(t)ᵀ dt, summed over the segments of each kind: (kind, state, state).

        With B the shifted matrix, this is the upper right block of exp [[Bᵀ, α βᵀ], [0, Bᵀ]]. It is
        linear in α βᵀ, so those are summed first. Its scale is restored from its trace, which must
        be the total length of the segments.
        """
        arrays = self._arrays
        products = alphas[:, :, None] * betas[:, None]
        corners = np.bincount(self._entries_by_kind, products.ravel()).reshape(shifted.shape)
        corners = corners / corners.max((1, 2), keepdims=True)
        transposed = shifted.swapaxes(1, 2)
        blocks = np.block([[transposed, corners], [np.zeros_like(corners), transposed]])
        exponentials, _ = _scaled_exponentials(blocks, shifted)
        integrals = exponentials[:, : arrays.size, arrays.size :]
        total_lengths = arrays.lengths * np.bincount(arrays.kinds)
        return integrals * (total_lengths / np.einsum("nii->n", integrals))[:, None, None]

    def _add_up(
        self, integrals: np.ndarray, jump_rates: np.ndarray, before_links: np.ndarray
    ) -> np.ndarray:
        """Return the statistics. `before_links` is the posterior of the state before each link."""
        arrays = self._arrays
        state_times = np.einsum("nii->ni", integrals)
        node_times = np.broadcast_to(state_times[..., None], arrays.time_positions.shape)
        contributions = (
            (arrays.time_positions, node_times),
            (arrays.jump_positions, integrals * jump_rates),
            (arrays.observed_jumps, before_links),
            (arrays.record_positions, before_links[arrays.record_segments]),
        )
        none = len(self._parameters.start)
        sums = [
            np.bincount(positions.ravel(), values.ravel(), none + 1)
            for positions, values in contributions
        ]
        return np.sum(sums, axis=0)[:none]

    def _count_right_records(self, statistics: np.ndarray, rates: np.ndarray) -> None:
        """Put the right records that each confusion matrix expects where a rate has its time."""
        for node in self._parameters.start_confusion:
            counts = self._parameters.confusion_part(statistics, node)
            matrix = self._parameters.confusion_matrix(rates, node)
            np.fill_diagonal(counts, counts.sum(1) * matrix.diagonal())


def _scaled_exponentials(
    matrices: np.ndarray, shifted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return exp of each non-negative matrix divided by some factor, and the log of that factor.

    The method is scaling and squaring, and the `shifted` rate matrices decide how far to scale.
    Nothing cancels, so what is impossible comes out as exactly 0.
    """
    norms = shifted.sum(-1).max(-1)
    exponentials = np.empty_like(matrices)
    log_scales = np.zeros(len(matrices))
    chunk_count = 1 + matrices.size // _ENTRIES_PER_CHUNK
    for chunk in np.array_split(np.argsort(norms), chunk_count):  # Like norms go together.
        # Cut time into enough pieces for the series to converge, and for a chain of jumps through
        # all the states to fit in its terms.
        pieces = max(2 * norms[chunk].max(initial=0), shifted.shape[1] / 2, 1)
        squarings = math.ceil(math.log2(pieces))
        power = _taylor_exponentials(matrices[chunk] / 2.0**squarings)
        for _ in range(squarings):
            power = power @ power
            largest = power.max((1, 2))
            power /= largest[:, None, None]
            log_scales[chunk] = 2 * log_scales[chunk] + np.log(largest)
        exponentials[chunk] = power
        checkpoint()
    return exponentials, log_scales


def _taylor_exponentials(matrices: np.ndarray) -> np.ndarray:
    """Sum the series of exp for a stack of matrices of small norm, by Horner's rule."""
    identity = np.eye(matrices.shape[1])
    total = identity
    for term in range(_TAYLOR_TERMS, 0, -1):
        total = matrices @ total / term + identity
    return total
