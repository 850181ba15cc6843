"""Serve the page to this computer's browser, and to no other site that the browser has open."""

import logging
import socket
from collections.abc import Iterable
from typing import TYPE_CHECKING

from werkzeug.serving import BaseWSGIServer, make_server
from werkzeug.wrappers import Response

from ..errors import InputError

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_HOST = "127.0.0.1"


def listen(app: "WSGIApplication", port: int) -> BaseWSGIServer:
    def guarded(request: "WSGIEnvironment", respond: "StartResponse") -> Iterable[bytes]:
        # Another site could point its own name at this address, or post to it.
        host = request.get("HTTP_HOST", "")
        is_ours = host.partition(":")[0] in (_HOST, "localhost")
        if is_ours and request.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}":
            return app(request, respond)
        return Response("The studio answers only its own page.", 403)(request, respond)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    try:
        with socket.create_server((_HOST, port)) as listener:  # werkzeug would exit on a failure
            bound = listener.getsockname()[1]
            return make_server(_HOST, bound, guarded, threaded=True, fd=listener.fileno())
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} ({error.strerror}); give another --port"
        ) from error
