"""`beatwarp studio`"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from ..terminal import say
from . import ExitStatus
from .options import Output, Reading


def studio(
    reading: Reading,
    output: Output,
    recording: Annotated[
        Path | None,
        typer.Argument(metavar="[RECORDING]", readable=False, help="Without one, a simulated ECG."),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="On 127.0.0.1.", show_default="any")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> ExitStatus:
    """Mark waves in a browser, see all that are like them, and export them as a model."""
    if not find_spec("dash"):
        raise InputError("the studio needs Dash; in the clone, run pip install '.[studio]'")
    import webbrowser
    from threading import Thread

    from ..studio.page import make_app
    from ..studio.server import listen
    from ..studio.workbench import Workbench, simulated_leads
    from .batch import leads_of

    if recording:
        with leads_of(recording, reading) as leads:
            bench = Workbench(leads, output.out, recording)
    else:
        bench = Workbench(simulated_leads(), output.out, None)
    server = listen(make_app(bench).server, port)
    address = f"http://127.0.0.1:{server.port}/"
    say(f"The studio is at {address} until Ctrl-C.")
    if not no_browser:
        Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    server.serve_forever()
    return ExitStatus.DONE
