"""States that are recorded with error, as in msm's misclassification models.

A node's confusion matrix has, in row a and column b, the probability that the true state a is
recorded as b. A record of b is then a noisy reading, whose likelihood is column b.
"""

from collections.abc import Mapping, Sequence

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.histories import RawObservation
from ctbn_explorer.io.data.options import ConfusionMatrices
from ctbn_explorer.model import Network, checks, labelled
from ctbn_explorer.model.tables import Matrix

# A row may miss 1 by this much, so that 0.33, 0.33, 0.33 passes. It is then scaled to sum to 1.
_SUM_TOLERANCE = 0.011


def confusion_matrices(
    confusion: ConfusionMatrices, network: Network, observed_nodes: Sequence[str]
) -> dict[str, Matrix]:
    """Check the option `confusion`, and return it as a matrix for each node that has one."""
    if isinstance(confusion, Mapping):
        return {node: _checked_matrix(matrix, node, network) for node, matrix in confusion.items()}
    if len(observed_nodes) != 1:
        raise InputError("With several nodes, confusion= must be a dict from node to matrix.")
    (node,) = observed_nodes
    return {node: _checked_matrix(confusion, node, network)}


def _checked_matrix(matrix: object, node: str, network: Network) -> Matrix:
    states = network[node].states
    what = f"the confusion matrix of {node!r}"
    rows = checks.sequence(labelled.matrix(matrix, states, what), what)
    if len(rows) != len(states):
        raise InputError(f"There are {len(rows)} rows in {what}, for {len(states)} states.")
    return tuple(
        _checked_row(row, index, len(states), f"row {states[index]!r} of {what}")
        for index, row in enumerate(rows)
    )


def _checked_row(row: object, diagonal: int, size: int, what: str) -> tuple[float, ...]:
    entries = checks.sequence(row, what)
    probabilities = [checks.non_negative(entry, f"each entry in {what}") for entry in entries]
    if len(probabilities) != size:
        raise InputError(f"There are {len(probabilities)} entries in {what}, for {size} states.")
    if probabilities[diagonal] == 0:  # as in msm, it is filled in
        probabilities[diagonal] = max(1 - sum(probabilities), 0)
    total = sum(probabilities)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"The probabilities in {what} sum to {total:g}, not 1.")
    return tuple(probability / total for probability in probabilities)


class Misclassification:
    """The errors with which the states of a network's nodes are recorded."""

    def __init__(self, matrices: Mapping[str, Matrix], network: Network) -> None:
        self._matrices = matrices
        self._network = network

    def likelihood(self, observation: RawObservation) -> dict[str, float] | None:
        """Return the probability of the record given each true state, leaving out zeros.

        Returns None if the record is taken as true, as a subject's first one is.
        """
        if observation.node not in self._matrices or observation.start == 0:
            return None
        node = self._network[observation.node]
        recorded = observation.state or ()
        if isinstance(recorded, str):
            recorded = (recorded,)
        columns = [node.index(state) for state in recorded]
        likelihood = {}
        for true_state, row in zip(node.states, self._matrices[node.name], strict=True):
            probability = sum(row[column] for column in columns)
            if probability:
                likelihood[true_state] = probability
        return likelihood
