"""From a recording's leads to its typical beat in II, III and aVF."""

import re
from dataclasses import dataclass

import numpy as np

from beatwarp_ref import Settings, analyze
from beatwarp_ref.cross_wavelet import limbs
from beatwarp_ref.cross_wavelet.beats import typical_beat
from beatwarp_ref.cross_wavelet.rules import bundled
from beatwarp_ref.fields import FS

from ..convert import to_job
from ..errors import InputError
from ..recordings import Recording
from ..recordings.contents import Floats
from ..recordings.leads import Leads
from ..recordings.words import kind_of_unit, words
from ..resample import resample

_LIMB = re.compile(
    r"(?:ecg|ekg|lead|ableitung|ml|d|l)*(i{1,3}|av[rlf]|(?<=[dl])[123])(?:ecg|ekg|ref)?"
)
_LIMB_NAMES = {name.lower(): name for name in limbs.LIMBS} | {"1": "I", "2": "II", "3": "III"}
_MOST_NAMED = 16
_LEAST_SIZE = 1e-3  # of the largest lead; less is rounding


@dataclass(frozen=True)
class Subject:
    """`beat` has a row for each of II, III and aVF, in mV. `notes` say what was assumed."""

    stem: str
    summary: str
    beat: Floats
    beats_used: int
    notes: list[str]


def subject_of(leads: Leads) -> Subject:
    """Raises InputError."""
    places = _limb_leads(leads)
    present = {name: leads.signals[lead] for name, lead in places.items()}
    units = [leads.channels[leads.indexes[lead]].unit for lead in places.values()]
    is_known = {kind_of_unit(unit) == "ecg" for unit in units}
    if len(is_known) > 1:
        raise InputError("only some of its limb leads state a unit; give --unit for all")
    signals = limbs.inferior_leads(present)
    notes = []
    if derived := [name for name in limbs.INFERIOR if name not in present]:
        notes.append(
            f"Derived from {' and '.join(limbs.sources(present))}: {' and '.join(derived)}."
        )
    job = to_job(Recording(leads.stem, "ecg", leads.fs, signals[0]), Settings("ecg"))
    beats = analyze(job.samples, job.settings, missing=job.missing).beats
    values, missing = zip(*(resample(signal, leads.fs, FS) for signal in signals), strict=True)
    typical = typical_beat(np.array(values), np.any(missing, 0), beats["sample"], beats["label"])
    if typical is None:
        raise InputError(
            "it has no usable beat; give a stretch with at least three heartbeats "
            "that are clean in lead II and whole in every lead"
        )
    beat, sizes = typical.beat, typical.beat.std(axis=1)
    if not sizes.min() > _LEAST_SIZE * sizes.max():
        raise InputError(
            f"lead {limbs.INFERIOR[sizes.argmin()]} is flat in its beats; "
            "check the electrodes, or leave it out of --signal"
        )
    if not all(is_known):
        beat = beat * bundled().usual_size / beat.std()
        notes.append("The unit is not known, so a usual size is assumed; give --unit if you can.")
    return Subject(leads.stem, leads.summary, beat, typical.beats_used, notes)


def _limb_leads(leads: Leads) -> dict[str, int]:
    """The place of each that is not flat, under its usual name."""
    places: dict[str, int] = {}
    shown = []
    for lead, (name, signal) in enumerate(zip(leads.names, leads.signals, strict=True)):
        is_live = np.fmax.reduce(signal) > np.fmin.reduce(signal)
        shown.append(name if is_live else f"{name} (flat)")
        if is_live and (match := _LIMB.fullmatch("".join(words(name)))):
            places.setdefault(_LIMB_NAMES[match[1]], lead)
    if len(places) < 2:
        *some, last = (name for name in limbs.INFERIOR if name not in places)
        raise InputError(
            f"leads {', '.join(some)} and {last} cannot be had from "
            f"{', '.join(shown[:_MOST_NAMED])}; "
            f"give any two of {', '.join(limbs.LIMBS)}, under those names"
        )
    return places
