"""The signals that a bench runs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from beatwarp.bench import BLOCK
from beatwarp_ref import Model, Settings, bundled_model
from beatwarp_ref.fields import FS
from beatwarp_ref.simulate import Scenario, simulate
from beatwarp_ref.warp import Chain, Segment

from ..errors import InputError
from ..job import Job

_LEARNING = 12 * FS
_SHORTEST_S, _LONGEST_S = 2, 3600
_RATES = {"normal": 75, "fast": 250}
_UNITS = {"ecg": 10_000, "abp": 100, "ppg": 10_000}


@dataclass(frozen=True)
class Workload:
    """A job, of which the samples from `start` on give the steady figures."""

    name: str
    job: Job
    start: int

    def with_one_feature(self) -> "Workload":
        """The first six seconds, with a model that keeps only its first feature."""
        job, model = self.job, self.job.model
        classes = tuple(replace(chain, segments=_first_feature(chain)) for chain in model.classes)
        model = replace(model, features=model.features[:1], classes=classes)
        end = 6 * FS
        return Workload(
            self.name, Job(job.samples[:end], job.missing[:end], job.settings, model), 0
        )


def simulated(name: str, kind: str, seconds: float, model: Model | None) -> Workload:
    """`normal` or `fast` beats, with noise, wander and hum; or full-scale `noise` alone."""
    if model and model.kind != kind:
        raise InputError(f"the model is for {model.kind}; give that --kind, or another --model")
    if not _SHORTEST_S <= seconds <= _LONGEST_S:
        raise InputError(f"--seconds is {seconds:g}; give {_SHORTEST_S} to {_LONGEST_S}")
    count, whole = round(seconds * FS) // BLOCK * BLOCK, BLOCK
    if name == "noise":
        samples = np.random.default_rng(0).integers(-32768, 32768, count)
    else:
        # A steady rate puts the same number of beats in the timed part, wherever that begins.
        heart = Scenario(kind=kind, seconds=seconds, rate=_RATES[name], variability=0)
        signal = simulate(replace(heart, noise=0.02, wander=0.1, mains=0.02)).signal
        samples = np.rint(_UNITS[kind] * signal[:count])
        whole = math.lcm(BLOCK, 60 * FS // _RATES[name])
    settings = Settings(kind, unit=_UNITS[kind])
    job = Job(
        samples.astype(np.int16), np.zeros(count, bool), settings, model or bundled_model(kind)
    )
    return Workload(name, job, count - max((count - _start(count)) // whole, 1) * whole)


def recorded(name: str, job: Job) -> Workload:
    if len(job.samples) < _SHORTEST_S * FS:
        raise InputError(f"a bench needs {_SHORTEST_S} s of signal; give more")
    return Workload(name, job, _start(len(job.samples)))


def _first_feature(chain: Chain) -> tuple[Segment, ...]:
    return tuple(replace(segment, frames=segment.frames[:, :, :1]) for segment in chain.segments)


def _start(count: int) -> int:
    return min(_LEARNING, 3 * count // 5 // BLOCK * BLOCK)
