"""Places the nodes of a graph on the plane."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

SPACING = 110.0
_LARGEST_SOLVED = 300

Position = tuple[float, float]


def arrange(parents: Mapping[str, Sequence[str]]) -> dict[str, Position]:
    """Positions for a graph given as node -> parents, neighbours about `SPACING` apart."""
    names = list(parents)
    index = {name: i for i, name in enumerate(names)}
    arcs = {(index[p], index[name]) for name in names for p in parents[name] if p in index}
    is_chain = all(abs(a - b) == 1 for a, b in arcs)
    solve = not is_chain and len(names) <= _LARGEST_SOLVED
    points = _by_stress(len(names), arcs) if solve else _snake(len(names))
    return {
        name: (round(x * SPACING, 1), round(y * SPACING, 1))
        for name, (x, y) in zip(names, points.tolist(), strict=True)
    }


def _snake(count: int) -> np.ndarray:
    """Rows that run left to right and back again, which keeps a long chain compact."""
    width = max(3, math.ceil(math.sqrt(1.3 * count)))
    row, column = np.divmod(np.arange(count), width)
    return np.column_stack([np.where(row % 2, width - 1 - column, column), row]).astype(float)


def _by_stress(count: int, arcs: set[tuple[int, int]]) -> np.ndarray:
    """Stress majorisation: distances on the page follow distances in the graph."""
    from scipy.sparse.csgraph import shortest_path

    adjacent = np.zeros((count, count))
    adjacent[tuple(np.array(sorted(arcs)).T)] = 1
    distance = shortest_path(adjacent, directed=False)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() / 2 + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1])) + 0.05 * _snake(count)
    weight = 1 / (distance**2 + np.eye(count)) - np.eye(count)
    inverse = np.linalg.pinv(np.diag(weight.sum(1)) - weight)
    for _ in range(100):
        gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(count)
        pull = weight * distance / np.maximum(gaps, 1e-9)
        points = inverse @ (np.diag(pull.sum(1)) - pull) @ points
    a, b = min(arcs)  # turn the picture so that its first arc points right
    turned = (points @ [1, 1j]) * np.exp(-1j * np.angle((points[b] - points[a]) @ [1, 1j]))
    closest = np.quantile((gaps + 1e9 * np.eye(count)).min(1), 0.1)
    points = np.column_stack([turned.real, turned.imag]) / np.clip(closest, 0.3, 1)
    return points - points.min(0)
