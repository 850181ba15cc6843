"""One HTML file that needs nothing beside it. All text is escaped here, and nowhere else."""

import base64
import html
import json
import zlib
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..tables import replacing
from ..terminal import escaped

Figure = dict[str, Any]  # plotly's `data` and `layout`

# The page may run its own scripts, and reach nothing. WebGL plots compile code as they go.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_FOOTER = "Made by beatwarp, which is no medical device. Nothing on this page is a diagnosis."
_ARRAY_TYPES = {"f": "<f4", "i": "<i4", "u": "<i4", "b": "u1"}


class Page:
    """Built from top to bottom. Methods take plain text, but for `markup`."""

    def __init__(self, title: str, subtitle: str) -> None:
        self._title = title
        self._body = [f"<header><h1>{text(title)}</h1><p>{text(subtitle)}</p></header>"]
        self._figures: list[Figure] = []
        self._data: dict[str, Any] = {}
        self._scripts: list[str] = []
        self._chunks: Sequence[str] = ()

    def summary(
        self, sentences: Iterable[str], tiles: Iterable[tuple[str, str]], tone: str = ""
    ) -> None:
        """What a reader needs if they read nothing else. A tile is a figure and what it is."""
        lead, *rest = map(text, sentences)
        boxes = "".join(
            f"<div><b>{text(x)}</b><span>{text(name)}</span></div>" for x, name in tiles
        )
        self._body.append(
            f'<section id="summary" class="{tone}"><p class="lead">{lead}</p>'
            f'<p>{" ".join(rest)}</p><div class="tiles">{boxes}</div></section>'
        )

    def section(self, title: str, caption: str, *parts: str) -> None:
        """The parts come from `figure`, `table`, `row` and `markup`."""
        self._body.append(
            f'<section><h2>{text(title)}</h2><p class="caption">{text(caption)}</p>'
            f"{''.join(parts)}</section>"
        )

    def figure(self, figure: Figure) -> str:
        self._figures.append(figure)
        height, index = int(figure["layout"]["height"]), len(self._figures) - 1
        return f'<div class="plot" id="figure{index}" style="height:{height}px"></div>'

    def script(self, name: str, data: dict[str, Any], chunks: Sequence[str] = ()) -> None:
        """An asset that defines `start(data)`. It unpacks each of `chunks` when it needs it."""
        self._scripts.append(name)
        self._data, self._chunks = data, chunks

    def write(self, path: Path) -> None:
        content = json.dumps({"figures": self._figures, "data": self._data}, default=_typed_array)
        with replacing(path) as file:
            file.write(
                '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
                f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
                '<meta name="viewport" content="width=device-width, initial-scale=1">'
                f'<link rel="icon" href="data:,"><title>{text(self._title)}</title>'
                f"<style>{asset('page.css')}</style></head><body><main>{''.join(self._body)}"
                f"<noscript>The plots need JavaScript.</noscript>"
                f"<footer>{_FOOTER}</footer></main>\n"
            )
            stores = {"plotly": [_plotly()], "content": [packed(content.encode())]}
            for name, lines in (stores | {"chunks": self._chunks}).items():
                file.write(f'<script type="text/plain" id="{name}">')
                file.writelines(f"{line}\n" for line in lines)
                file.write("</script>\n")
            code = "\n".join(map(asset, (*self._scripts, "page.js")))
            file.write(f'<script type="module">{code}</script></body></html>\n')


def text(plain: object) -> str:
    """Safe in the page, and in a plot's labels, where plotly would read tags."""
    return html.escape(escaped(str(plain)), quote=False)


def table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], marked: Iterable[int] = ()
) -> str:
    """`marked` are the rows that stand out."""
    marked = set(marked)
    head = "".join(f"<th>{text(heading)}</th>" for heading in headings)
    body = "".join(
        ('<tr class="marked">' if index in marked else "<tr>")
        + "".join(f"<td>{text(cell)}</td>" for cell in cells)
        + "</tr>"
        for index, cells in enumerate(rows)
    )
    content = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<div class="table"><table>{content}</table></div>'


def row(*parts: str) -> str:
    """Side by side, where there is room."""
    return f'<div class="row">{"".join(parts)}</div>'


def clock(seconds: float) -> str:
    """12.3 s, 4:05 or 1:04:05."""
    if seconds < 120:
        return f"{seconds:.1f} s"
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours}:{rest // 60:02}:{rest % 60:02}" if hours else f"{rest // 60}:{rest % 60:02}"


def packed(content: bytes) -> str:
    """In a form that holds no markup, and that a browser can unpack by itself."""
    return base64.b64encode(zlib.compress(content, 5)).decode()


def asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _plotly() -> str:
    """Read from where plotly keeps it, as importing the package is slow."""
    spec = find_spec("plotly")
    assert spec
    assert spec.origin
    return packed((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes())


def _typed_array(value: Any) -> object:  # noqa: ANN401 - whatever JSON lacks
    if np.ndim(value) == 0 or not value.size or value.dtype.kind == "U":
        return value.tolist()
    with np.errstate(over="ignore"):
        is_small = value.dtype.itemsize == 1 or (
            value.dtype.itemsize == 2 and value.dtype.kind == "i"
        )
        array = value if is_small else value.astype(_ARRAY_TYPES[value.dtype.kind])
    content = base64.b64encode(np.ascontiguousarray(array).tobytes()).decode()
    code = "u1" if array.dtype.kind == "b" else array.dtype.str[1:]
    return {"dtype": code, "shape": ",".join(map(str, array.shape)), "bdata": content}
