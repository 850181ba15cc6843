"""The monitor as one task among others. Sampling goes on while they run."""

import asyncio

from beatwarp import Monitor
from beatwarp.sampler import Sampler

monitor = Monitor("ppg", on_beat=lambda beat: print("beat at", beat.sample))
sampler = Sampler(monitor, 26)


async def analyse() -> None:
    with sampler:
        while True:
            await asyncio.sleep(0.1)
            sampler.poll()


async def report() -> None:
    while True:
        await asyncio.sleep(2)
        print(monitor.level, monitor.quality, "late", sampler.late, "lost", sampler.lost)


async def main() -> None:
    await asyncio.gather(analyse(), report())


asyncio.run(main())
