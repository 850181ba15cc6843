"""`beatwarp map`"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from ..tables import number_cells
from ..terminal import counted, say
from . import ExitStatus
from .options import Output
from .results import deliver

_SPHERES = "spheres"


def heart_map(
    potentials: Annotated[
        Path, typer.Argument(metavar="POTENTIALS", readable=False, help="A table from `average`.")
    ],
    output: Output,
    transfer: Annotated[
        str,
        typer.Option(metavar="MATRIX", help="Electrodes by heart nodes: .npy, .mat or CSV."),
    ] = _SPHERES,
    mesh: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The heart's surface: .obj, .off, .ply, .mat or .npz."),
    ] = None,
    weight: Annotated[
        float | None,
        typer.Option(
            metavar="W",
            help="The regularisation, as a fraction of the matrix's largest singular value.",
            show_default="chosen from the data",
        ),
    ] = None,
) -> ExitStatus:
    """Find the heart's potentials and activation times, and write DIR/<stem>.potentials.csv."""
    import numpy as np

    from beatwarp_ref.multilead import inverse, spheres

    from ..mapping.body import read_body
    from ..mapping.geometry import read_matrix, read_mesh
    from ..report.heart_map import map_report

    if weight is not None and not 1e-12 <= weight <= 1e3:
        raise InputError(f"--weight is {weight:g}; give a fraction above 0, such as 0.01")
    body = read_body(potentials)
    is_built_in = transfer == _SPHERES and not Path(transfer).is_file()
    matrix = (
        spheres.transfer_matrix(body.electrodes) if is_built_in else read_matrix(Path(transfer))
    )
    used, nodes = body.rows_of(matrix), matrix.shape[1]
    surface = read_mesh(mesh, nodes) if mesh else spheres.heart_mesh() if is_built_in else None
    geometry = "the built-in concentric spheres" if is_built_in else transfer
    described = (
        f"{len(used):,} of {counted(body.electrodes, 'electrode')}, "
        f"{counted(len(body.times), 'sample')} at {body.fs:g} Hz; "
        f"{counted(nodes, 'heart node')} from {geometry}"
    )
    say(f"{potentials}: {described}")

    solution = inverse.solve(used, body.potentials, weight)
    activation = body.times[0] + inverse.activation_times(solution.potentials, body.fs)
    verdict = (
        f"The weight is {solution.weight:.3g} ({'as given' if weight else 'from the data'}), and "
        f"{solution.misfit:.1%} of the body's potentials is left unexplained."
    )
    columns = {f"node_{n}": number_cells(row) for n, row in enumerate(solution.potentials)}
    tables = {
        "potentials": {"time_s": number_cells(body.times, ".9g"), **columns},
        "activation": {
            "node": number_cells(np.arange(nodes), "d"),
            "time_s": number_cells(activation),
        },
    }
    report = partial(map_report, body, solution, activation, surface, described, verdict)
    deliver(output, body.stem, "map", [verdict], tables, report)
    return ExitStatus.DONE
