"""Places the nodes of a graph on the plane, for drawing.

A chain, or a very large graph, is laid out in rows. Any other graph is laid out by stress
majorisation (Gansner, Koren and North, Graph Drawing 2004), which seeks points p that minimise

    Σ (‖p[i] − p[j]‖ − d[i, j])² / d[i, j]²

where d[i, j] is the number of arcs on the shortest way between nodes i and j. Until `arrange`
scales them, points are arrays (node, 2) in which neighbours are about 1 apart.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

SPACING = 110.0  # pixels between neighbours: room for two circles and an arrow between them
_MOST_NODES_BY_STRESS = 300  # its cost grows as the cube of the number of nodes
_ITERATIONS = 100  # a fixed number bounds the cost, and a picture need not be optimal
_NUDGE = 0.05  # parts nodes that would start at one point, and is too small to spoil the start
_ASPECT = 1.3  # the width of a block of rows over its height, since screens are wide

Position = tuple[float, float]
Arcs = set[tuple[int, int]]  # the indices of a parent and its child


def arrange(parents: Mapping[str, Sequence[str]]) -> dict[str, Position]:
    """Give each node a position, with neighbours about `SPACING` apart.

    Args:
        parents: For each node, its parents' names. A parent that is not a node is ignored.
    """
    index = {name: i for i, name in enumerate(parents)}
    arcs = {
        (index[parent], index[child])
        for child in parents
        for parent in parents[child]
        if parent in index
    }
    is_chain = all(abs(parent - child) == 1 for parent, child in arcs)
    if is_chain or len(index) > _MOST_NODES_BY_STRESS:
        points = _in_rows(len(index))
    else:
        points = _by_stress(len(index), arcs)
    return {
        name: (round(x * SPACING, 1), round(y * SPACING, 1))
        for name, (x, y) in zip(index, points.tolist(), strict=True)
    }


def _in_rows(count: int) -> np.ndarray:
    """Fill rows from left to right and back again, which keeps a long chain compact."""
    width = max(3, math.ceil(math.sqrt(_ASPECT * count)))
    row, step = np.divmod(np.arange(count), width)
    column = np.where(row % 2 == 1, width - 1 - step, step)
    return np.column_stack([column, row]).astype(float)


def _by_stress(count: int, arcs: Arcs) -> np.ndarray:
    """Place nodes so that distances on the page follow distances in the graph."""
    distance = _graph_distances(count, arcs)
    start = _classical_scaling(distance) + _NUDGE * _in_rows(count)
    points, gaps = _majorise(start, distance)
    points = _turned_to_point_right(points, min(arcs)) / _crowding(gaps)
    return points - points.min(axis=0)


def _graph_distances(count: int, arcs: Arcs) -> np.ndarray:
    """Count the arcs between each pair of nodes. Unconnected parts are kept a modest way apart."""
    from scipy.sparse.csgraph import shortest_path  # here, to keep the library's import quick

    adjacent = np.zeros((count, count))
    for parent, child in arcs:
        adjacent[parent, child] = 1
    distance = shortest_path(adjacent, directed=False)
    diameter = distance[np.isfinite(distance)].max()
    distance[np.isinf(distance)] = diameter / 2 + 1
    return distance


def _classical_scaling(distance: np.ndarray) -> np.ndarray:
    """Find a first layout by classical multidimensional scaling."""
    count = len(distance)
    centring = np.eye(count) - 1 / count
    inner_products = -centring @ distance**2 @ centring / 2
    values, vectors = np.linalg.eigh(inner_products)
    two_largest = slice(None, -3, -1)
    return vectors[:, two_largest] * np.sqrt(np.abs(values[two_largest]))


def _majorise(points: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lower the stress step by step. Return the points, and their distances at the last step."""
    identity = np.eye(len(points))  # added to a diagonal of zeros, to avoid dividing by them
    weight = 1 / (distance**2 + identity) - identity
    inverse = np.linalg.pinv(_laplacian(weight))
    for _ in range(_ITERATIONS):
        gaps = np.linalg.norm(points[:, None] - points, axis=2) + identity
        stretch = weight * distance / np.maximum(gaps, 1e-9)
        points = inverse @ _laplacian(stretch) @ points
    return points, gaps


def _laplacian(weight: np.ndarray) -> np.ndarray:
    return np.diag(weight.sum(axis=1)) - weight


def _turned_to_point_right(points: np.ndarray, arc: tuple[int, int]) -> np.ndarray:
    """Rotate the picture, as complex numbers, so that one arc points to the right."""
    parent, child = arc
    as_complex = [1, 1j]
    angle = np.angle((points[child] - points[parent]) @ as_complex)
    turned = (points @ as_complex) * np.exp(-1j * angle)
    return np.column_stack([turned.real, turned.imag])


def _crowding(gaps: np.ndarray) -> float:
    """Return the gap within which a tenth of the nodes have another node, from 0.3 to 1.

    Dividing by it spreads a dense graph, though never to much more than three times its size.
    """
    to_others = gaps + 1e9 * np.eye(len(gaps))
    to_nearest = to_others.min(axis=1)
    return np.clip(np.quantile(to_nearest, 0.1), 0.3, 1)
