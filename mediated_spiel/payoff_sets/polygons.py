"""Convex polygons of about unit size, as [corners, 2] arrays in anticlockwise order.

A polygon may be a single point or a segment, which Qhull refuses.
"""

import numpy as np

ROUNDING = 1e-12


def hull(points: np.ndarray) -> list[int]:
    """Returns which of `points` are corners, from the leftmost (Andrew's monotone chain)."""
    order = np.unique(points, axis=0, return_index=True)[1].tolist()
    corners: list[int] = []
    for side in (order, order[::-1]):
        chain: list[int] = []
        for index in side:
            while len(chain) > 1:
                origin = points[chain[-2]]
                if _cross(points[chain[-1]] - origin, points[index] - origin) > 0:
                    break
                chain.pop()
            chain.append(index)
        corners += chain[:-1]
    return corners or order


def essential_corners(points: np.ndarray, slack: float) -> list[int]:
    """Returns the hull's corners, less those that can go with all points left within `slack`."""
    kept = hull(points)
    neighbours = zip(np.roll(kept, 1), kept, np.roll(kept, -1), strict=True)
    bulge = {int(b): distance(points[[b]], points[[a, c]]) for a, b, c in neighbours}
    for corner in sorted(kept, key=bulge.__getitem__):
        others = [index for index in kept if index != corner]
        if others and distance(points, points[others]) <= slack:
            kept = others
    return kept


def clip(polygon: np.ndarray, direction: np.ndarray, level: float) -> np.ndarray:
    """Returns the part of `polygon` where `direction @ point <= level`, give or take rounding."""
    heights = polygon @ direction
    # Where rounding would leave nothing of a flat polygon, its lowest part stays.
    excess = heights - max(level, heights.min()) - ROUNDING
    corners = []
    for here in range(len(polygon)):
        before = here - 1
        if excess[before] * excess[here] < 0:
            share = excess[before] / (excess[before] - excess[here])
            corners.append(polygon[before] + share * (polygon[here] - polygon[before]))
        if excess[here] <= 0:
            corners.append(polygon[here])
    return np.array(corners)


def farthest_offset(points: np.ndarray, polygon: np.ndarray) -> np.ndarray:
    """Returns the shortest step from `polygon` to that one of `points` which is farthest away."""
    edges = np.roll(polygon, -1, axis=0) - polygon
    lengths = np.linalg.norm(edges, axis=1)
    spokes = points[:, None] - polygon  # [points, edges, 2]
    along = (spokes * edges).sum(axis=2) / np.where(lengths > 0, lengths**2, 1.0)
    steps = spokes - np.clip(along, 0, 1)[..., None] * edges
    steps[(_cross(edges, spokes) > ROUNDING * lengths).all(axis=1)] = 0  # Points inside.
    sizes = np.linalg.norm(steps, axis=2)
    farthest = sizes.min(axis=1).argmax()
    return steps[farthest, sizes[farthest].argmin()]


def distance(points: np.ndarray, polygon: np.ndarray) -> float:
    """Returns how far outside `polygon` the farthest of `points` lies."""
    return float(np.linalg.norm(farthest_offset(points, polygon)))


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
