"""WAV, as sound cards and some recorders write it. Full scale is 1, in no unit."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from . import limits
from .contents import BLOCK, Block, Channel, Contents, plain_errors


def read(path: Path) -> Contents:
    import soundfile

    with plain_errors("the WAV file"), path.open("rb") as file:
        info = soundfile.info(file)
    limits.check_channels(info.channels)
    channels = [
        Channel(f"channel {n + 1}", "", float(info.samplerate), info.frames)
        for n in range(info.channels)
    ]

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        with plain_errors("the WAV file"), path.open("rb") as file:
            for frames in soundfile.blocks(file, BLOCK // info.channels, always_2d=True):
                yield Block(frames[:, indexes])

    return Contents(channels, blocks)
