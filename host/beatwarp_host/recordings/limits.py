"""The largest recording that is opened. docs/recordings.md states the same figures."""

from ..errors import InputError

LOWEST_FS = 10
HIGHEST_FS = 1_000_000
MOST_DAYS = 21
MOST_VALUES = 2_000_000_000  # of all the signals that are read
MOST_CHANNELS = 4096
LONGEST_LINE = 1_000_000  # characters
LARGEST_WHOLE = 1 << 31  # bytes, unpacked, of a file that cannot be read in parts


def check_channels(count: int) -> None:
    if count > MOST_CHANNELS:
        raise InputError(
            f"it has {count:,} channels, and the limit is {MOST_CHANNELS:,}; "
            "export fewer, with a column for each"
        )


def check_length(samples: float, fs: float | None, signals: int = 1) -> None:
    cure = "take the start with --seconds, or split the file"
    if samples * signals > MOST_VALUES:
        raise InputError(
            f"it has {samples * signals:,.0f} samples, and the limit is {MOST_VALUES:,}; {cure}"
        )
    if fs and (days := samples / fs / 86400) > MOST_DAYS:
        raise InputError(f"it lasts {days:,.1f} days, and the limit is {MOST_DAYS}; {cure}")


def check_whole(size: int, cure: str) -> None:
    if size > LARGEST_WHOLE:
        raise InputError(
            f"it unpacks to {size:,} bytes, and the limit is {LARGEST_WHOLE:,}; {cure}"
        )
