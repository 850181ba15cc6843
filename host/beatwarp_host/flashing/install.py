"""Replaces the firmware on a board so that a whole one can be imported at every moment.

A file system cannot rename one folder over another. But the root comes before lib on sys.path,
so the new firmware is built in a work folder, takes over by one rename to the root, and moves
into lib once the old one has left.
"""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from ..bundle import source_files
from ..errors import InputError, LinkError
from ..terminal import progress
from .remote import Remote, RemoteError

_INSTALLED = "lib/beatwarp"
_AHEAD = "beatwarp"
_WORK = ".beatwarp-flash"
_STAGED = f"{_WORK}/beatwarp"
_RETIRED = f"{_WORK}/old"
# After a power cut in mid-rename, littlefs hides the next entry in order of name until something
# is written. Without these, that could be lib itself, or a library of the user's.
_SPACERS = ("beatwarq-flash", "lib/beatwarq-flash")
_MANIFEST = "installed.json"  # which files are ours to replace
_MANIFEST_VERSION = 1
_CHUNK = 4096  # one block of flash


@dataclass(frozen=True)
class Installation:
    sent: int  # files that crossed the link
    changed: bool


def install(
    board: Remote,
    firmware: Mapping[str, bytes],
    vet: Callable[[str], Collection[str]],
    *,
    own: Mapping[str, bytes],
    force: bool = False,
) -> Installation:
    """Make lib/beatwarp hold these files, whose paths start from that folder.

    `own` are the user's from now on. `vet` is given the folder above the firmware before that
    takes over, and returns the files to leave out. It may raise, to keep the old firmware.
    """
    board.load("files")
    _recover(board)
    present: dict[str, str] = board.call("digests", _INSTALLED)
    manifest = {"version": _MANIFEST_VERSION, "files": sorted(firmware)}
    contents = {**firmware, **own, _MANIFEST: json.dumps(manifest).encode()}
    wanted = _users_files(board, present, firmware, force)
    wanted |= {name: _digest(content) for name, content in contents.items()}

    sent = 0 if wanted == present else _stage(board, wanted, present, contents)
    if unfit := vet("/lib" if wanted == present else f"/{_WORK}"):
        wanted = {name: digest for name, digest in wanted.items() if name not in unfit}
        if wanted != present:
            sent += _stage(board, wanted, present, contents)
    if wanted != present:
        board.call("move", _STAGED, _AHEAD)
        _settle(board)
    board.call("remove", _WORK)
    return Installation(sent, changed=wanted != present)


def _recover(board: Remote) -> None:
    if board.call("exists", _WORK):
        _settle(board)
    for name in (_AHEAD, f"{_AHEAD}.py", f"{_AHEAD}.mpy"):
        if board.call("exists", name):
            raise InputError(f"/{name} on the board would hide the firmware: rename or remove it")


def _settle(board: Remote) -> None:
    """Move a firmware that has taken over into lib."""
    for spacer in _SPACERS:
        _send(board, spacer, b"")
    if board.call("exists", f"{_AHEAD}/{_MANIFEST}"):
        board.call("remove", _RETIRED)
        board.call("move", _INSTALLED, _RETIRED)
        board.call("move", _AHEAD, _INSTALLED)
    for spacer in _SPACERS:
        board.call("remove", spacer)


def _users_files(
    board: Remote, present: dict[str, str], firmware: Mapping[str, bytes], force: bool
) -> dict[str, str]:
    """Those that stay. A source file is in the way too, as it is imported before its .mpy."""
    ours = {_MANIFEST, *(name for name in firmware if name.endswith(".mpy"))}
    if _MANIFEST in present:
        ours |= _listed(b64decode(board.call("read", f"{_INSTALLED}/{_MANIFEST}")))
    sources = {name.partition("/")[2]: path for name, path in source_files().items()}
    theirs = {}
    for name, digest in present.items():
        if name in ours or (name in sources and digest == _digest(sources[name].read_bytes())):
            continue
        if name not in firmware and name not in sources:
            theirs[name] = digest
        elif not force:
            raise InputError(
                f"/{_INSTALLED}/{name} on the board is edited, or of another release's source: "
                "save it if you want it, and give --force to replace it"
            )
    return theirs


def _listed(manifest: bytes) -> set[str]:
    try:
        return set(json.loads(manifest)["files"])
    except (ValueError, LookupError, TypeError):
        return set()


def _stage(
    board: Remote, wanted: dict[str, str], present: dict[str, str], contents: dict[str, bytes]
) -> int:
    """Build the new firmware from what an earlier run left, the old firmware, and the rest."""
    staged: dict[str, str] = board.call("digests", _STAGED)
    for name in staged.keys() - wanted.keys():
        board.call("remove", f"{_STAGED}/{name}")
    needed = [name for name in wanted if staged.get(name) != wanted[name]]
    sent = 0
    try:
        with progress("Copying", len(needed)) as show:
            for done, name in enumerate(needed):
                show(done)
                if present.get(name) == wanted[name]:
                    board.call("copy", f"{_INSTALLED}/{name}", f"{_STAGED}/{name}")
                else:
                    _send(board, f"{_STAGED}/{name}", contents[name])
                    sent += 1
    except RemoteError as error:
        if not any(full in str(error) for full in ("ENOSPC", "OSError: 28")):
            raise
        board.call("remove", _WORK)
        raise InputError("the board's file system is full: free 250 KB on it") from error
    if board.call("digests", _STAGED) != wanted:
        raise LinkError("the copy on the board fails its hash: check the cable, and run this again")
    return sent


def _send(board: Remote, path: str, content: bytes) -> None:
    for start in range(0, len(content) or 1, _CHUNK):
        board.call("write", path, start, b64encode(content[start : start + _CHUNK]).decode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
