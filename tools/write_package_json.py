"""Write package.json, from which `mpremote mip install` copies the firmware's source."""

import json
from pathlib import Path

from beatwarp import __version__
from beatwarp_host.bundle import source_files


def main() -> None:
    rows = ",\n".join(f"    {json.dumps([name, f'firmware/{name}'])}" for name in source_files())
    text = f'{{\n  "version": "{__version__}",\n  "urls": [\n{rows}\n  ]\n}}\n'
    (Path(__file__).resolve().parents[1] / "package.json").write_text(text)


if __name__ == "__main__":
    main()
