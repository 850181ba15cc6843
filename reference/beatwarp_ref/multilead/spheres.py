"""The built-in geometry: a spherical heart in the middle of a uniform spherical torso."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.spatial import ConvexHull

from ..arithmetic import Array

HEART_NODES = 400
RADIUS = 0.5  # the heart's, over the torso's

_DEGREES = 16  # the nodes cannot carry finer harmonics, and the torso keeps 0.003% of this one


class Mesh(NamedTuple):
    vertices: Array
    triangles: Array


def directions(count: int) -> Array:
    """Points spread evenly over the unit sphere, on Fibonacci's spiral from the top down."""
    height = 1 - (2 * np.arange(count) + 1) / count
    angle, radius = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - height**2)
    return np.column_stack((radius * np.cos(angle), radius * np.sin(angle), height))


def heart_mesh() -> Mesh:
    vertices = RADIUS * directions(HEART_NODES)
    return Mesh(vertices, ConvexHull(vertices).simplices)


def transfer_matrix(electrodes: int) -> Array:
    """Laplace's equation between the spheres, with no current through the skin, in closed form."""
    n = np.arange(_DEGREES + 1)
    gains = (2 * n + 1) / ((n + 1) * RADIUS**n + n * RADIUS ** (-n - 1.0))
    cosines = directions(electrodes) @ directions(HEART_NODES).T
    return np.asarray(legendre.legval(cosines, gains * (2 * n + 1) / HEART_NODES))
