"""Put a comparison into words."""

from beatwarp_ref.fields import FS, STAGES

from .board import Board
from .compare import Comparison, Difference
from .convert import to_recording_samples
from .float_error import FloatError
from .recordings import Recording
from .targets import Target
from .terminal import counted, say


def show_verdict(recording: Recording, comparison: Comparison, target: Target) -> None:
    if comparison.difference:
        say(f"  DIFFERENT: {describe_difference(comparison.difference, recording)}", "bold red")
        return
    checked = f"every field of {counted(len(comparison.beats['sample']), 'beat')}"
    if isinstance(target, Board):
        checked += f" and the checksums of {len(STAGES)} stages"
    say(f"  EQUAL to the reference: {checked}", "bold green")


def show_float_error(error: FloatError) -> None:
    line = f"  Integers against float: {counted(error.matched, 'beat')} at the same sample"
    if error.integer_only or error.float_only:
        line += f", {error.integer_only:,} only in integers, {error.float_only:,} only in float"
    say(line, "dim")
    if error.agreement:
        label, template = (error.agreement[name] for name in ("label", "class_index"))
        say(f"    the same label in {label:.1%} and the same class in {template:.1%}", "dim")
    for title, spreads, factor, style in (
        ("boundaries (ms)", error.boundaries, 1000 / FS, ".0f"),
        ("ratios", error.ratios, 1, ".4f"),
    ):
        if spreads:
            median, p99, worst = (
                format(factor * max(getattr(spread, figure) for spread in spreads.values()), style)
                for figure in ("median", "p99", "worst")
            )
            name = max(spreads, key=lambda name: spreads[name].worst)
            say(f"    {title}: median {median}, 99% within {p99}, worst {worst} ({name})", "dim")


def describe_difference(difference: Difference, recording: Recording | None) -> str:
    sample = to_recording_samples(recording, difference.sample) if recording else difference.sample
    place = f"{difference.sample / FS:.3f} s"
    if sample != difference.sample:
        place += f", {difference.sample} at {FS} Hz"
    expected, found = (
        "nothing" if value is None else value for value in (difference.expected, difference.found)
    )
    return (
        f"first in stage {difference.stage}, at sample {sample} ({place}): "
        f"{difference.name} is {expected} in the reference and {found} on the target"
    )
