"""A board's ticks, by the stand-in machine's clock. They wrap two seconds after the start."""

import machine

_PERIOD = 1 << 30


def ticks_us():
    return (machine.now - 2_000_000) % _PERIOD


def ticks_add(ticks, delta):
    return (ticks + delta) % _PERIOD


def ticks_diff(later, earlier):
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def sleep_ms(milliseconds):
    machine.advance(1000 * milliseconds)
