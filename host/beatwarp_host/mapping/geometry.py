"""A user's transfer matrix, and the mesh of the heart that its columns stand for."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from beatwarp_ref.multilead.spheres import Mesh

from ..errors import InputError
from ..recordings.array_files import load_variables
from ..recordings.contents import Floats, plain_errors
from ..recordings.text import read_numbers

_ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
_MESH_SUFFIXES = (".obj", ".off", ".ply")  # STL does not number its vertices
_MOST_ENTRIES = 100_000_000


def read_matrix(path: Path) -> Floats:
    with _naming(path):
        if path.suffix.lower() in _ARRAY_SUFFIXES:
            matrices = _matrices(path)
            if len(matrices) != 1:
                names = ", ".join(matrices) or "none"
                raise InputError(f"it must hold one matrix, and has {names}; save that alone")
            [matrix] = matrices.values()
        else:
            matrix = read_numbers(path)
        if not (np.abs(matrix) < 1e100).all():
            raise InputError("some of its entries are empty or not finite; export it again")
    return matrix


def read_mesh(path: Path, nodes: int) -> Mesh:
    with _naming(path):
        if path.suffix.lower() in _ARRAY_SUFFIXES:
            vertices, triangles = _mesh_from_arrays(path, nodes)
        elif path.suffix.lower() in _MESH_SUFFIXES:
            vertices, triangles = _mesh_from_file(path)
        else:
            raise InputError("that is no known kind of mesh; give .obj, .off, .ply, .mat or .npz")
        if len(vertices) != nodes:
            raise InputError(
                f"it has {len(vertices):,} vertices, and the transfer matrix has {nodes:,} "
                "columns; give the mesh that the matrix was made for"
            )
        is_inside = len(triangles) and triangles.min() >= 0 and triangles.max() < nodes
        if not (is_inside and np.isfinite(vertices).all()):
            raise InputError("its triangles do not fit its vertices; export it again")
    return Mesh(vertices, triangles.astype(np.int64))


def _matrices(path: Path) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for name, variable in load_variables(path).items():
        if len(variable.shape) == 2 and min(variable.shape) > 1 and variable.dtype.kind in "iuf":
            if variable.shape[0] * variable.shape[1] > _MOST_ENTRIES:
                raise InputError(f"it has over {_MOST_ENTRIES:,} entries; use a coarser mesh")
            with plain_errors("the file"):
                found[name] = np.asarray(variable[...], np.float64)
    return found


def _mesh_from_arrays(path: Path, nodes: int) -> tuple[Floats, Floats]:
    """Whatever they are called: two lists of triples, one of them of whole numbers."""
    triples = [x if x.shape[1] == 3 else x.T for x in _matrices(path).values() if 3 in x.shape]
    whole = [x for x in triples if (x == np.rint(x)).all() and x.min() >= 0]
    triangles = max(whole, key=len, default=None)
    others = [x for x in triples if x is not triangles]
    if triangles is None or not others:
        raise InputError("it lacks vertices or triangles; save each as an array of three columns")
    vertices = min(others, key=lambda x: abs(len(x) - nodes))
    # MATLAB counts from 1.
    return vertices, triangles - (triangles.min() > 0 and triangles.max() == len(vertices))


def _mesh_from_file(path: Path) -> tuple[Floats, Floats]:
    import trimesh

    content = io.BytesIO(path.read_bytes())  # so that it cannot bring in other files
    with plain_errors("the mesh"):
        kind = path.suffix.lower()[1:]
        mesh = trimesh.load_mesh(
            content, kind, process=False, maintain_order=True, skip_materials=True
        )
        return np.asarray(mesh.vertices), np.asarray(mesh.faces, np.float64)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
