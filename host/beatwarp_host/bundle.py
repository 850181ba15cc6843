"""The firmware as a board holds it: compiled modules and their data."""

import importlib.util
import re
import subprocess
import tempfile
from pathlib import Path

from .errors import InputError

MPY_VERSION = (6, 3)  # what mpy-cross writes, and MicroPython reads from 1.23 on

# In the order of their codes in sys.implementation._mpy.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_NO_EMITTER = "invalid arch"  # what mpy-cross says of native code without an architecture


def source_files() -> dict[str, Path]:
    """The modules and data that belong on a board, by their paths below its lib folder."""
    spec = importlib.util.find_spec("beatwarp")
    if spec is None or spec.origin is None:
        raise InputError("the firmware package is missing: reinstall beatwarp")
    package = Path(spec.origin).parent
    return {
        path.relative_to(package.parent).as_posix(): path
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.bin")])
    }


def compiled_firmware(arch: str | None) -> dict[str, bytes]:
    """The content of each file, by its path below a board's lib folder.

    `arch` is as mpy-cross names it, or None for bytecode alone. A kernel set that cannot run
    there is left out.
    """
    files = {}
    for name, path in source_files().items():
        if path.suffix != ".py":
            files[name] = path.read_bytes()
        elif compiled := _compile(name, path, arch):
            files[name.removesuffix(".py") + ".mpy"] = compiled
    return files


def mpy_version(code: int) -> tuple[int, int]:
    """The .mpy version and sub-version in a board's sys.implementation._mpy."""
    return code & 0xFF, code >> 8 & 3


def architecture(code: int) -> str | None:
    """The architecture in the same number, or None if no native code can be made for it."""
    index = code >> 10 & 0xF
    return _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else None


def _lean(source: str) -> str:
    """Without two names that only the compiler needs, and that every module would keep."""
    source = re.sub(r"^from (\.+compat|micropython) import const$", "", source, flags=re.MULTILINE)
    return re.sub(r"\bTYPE_CHECKING\b", "_TYPE_CHECKING", source)


def _compile(name: str, path: Path, arch: str | None) -> bytes | None:
    import mpy_cross

    if path.name == "thumb.py" and not (arch or "").startswith("arm"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        source.write_text(_lean(path.read_text("utf-8")), "utf-8")
        # To save heap: no line numbers, and for a file's name its module's, which is there anyway.
        module = name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        options = ["-O3", "-s", module, "-o", str(output), *([f"-march={arch}"] if arch else [])]
        process = mpy_cross.run(
            *options, str(source), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        complaint = " ".join(process.communicate()[0].split())
        if process.returncode == 0:
            return output.read_bytes()
    if path.parent.name == "kernels" and complaint.endswith(_NO_EMITTER):
        return None
    raise InputError(f"{name} does not compile ({complaint}): repair it, or reinstall beatwarp")
