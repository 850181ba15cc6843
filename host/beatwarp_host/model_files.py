"""Write a model in both its forms."""

from pathlib import Path

from beatwarp_ref import Model

from .tables import drafting, replacing


def write_model(model: Model, folder: Path, stem: str) -> tuple[Path, Path]:
    """The text, for `--model`, and the packed form, for a board."""
    text, packed = folder / f"{stem}.json", folder / f"{stem}.bin"
    with drafting(packed) as draft:
        draft.write_bytes(model.pack())
    with replacing(text) as file:
        file.write(model.to_text())
    return text, packed
