"""`beatwarp boards`"""

from ..terminal import say
from . import ExitStatus


def boards() -> ExitStatus:
    """List the kinds of board that can be flashed, and the boards that are plugged in."""
    from ..flashing.devices import plugged_in
    from ..flashing.profiles import known_profiles

    profiles = known_profiles()
    rows = [("name", "board", "chip", "code", "ADC pin")]
    rows += [(each.name, each.title, each.chip, each.arch, str(each.adc_pin)) for each in profiles]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(map(str.ljust, row, widths)).rstrip(), "bold" if row is rows[0] else "")
    say("")
    devices = plugged_in(profiles)
    say("Plugged in:" if devices else "No board is plugged in.", "bold")
    for device in devices:
        say(f"  {device}")
    return ExitStatus.DONE
