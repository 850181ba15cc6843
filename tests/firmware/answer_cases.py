"""Runs in MicroPython and CPython alike: gives a kernel set's answers to the cases in a file.

A case is a line of JSON, `[kernel, has_result, arguments]`, and then the content of each buffer.
An argument is a number or, for a buffer, `[type code, bytes]`.
"""

import json
from array import array
from binascii import hexlify

from beatwarp.heap import heap_lock, heap_unlock

_FRAMES = 0
_FIRST = 0
_END = 1
_BOUND = 3
_ENDING = 4
_CELLS = 5
_UNFINISHED = 0
_WON = 2

GUARD = b"\xa5\x5a\xc3\x1c" * 16
WIDTHS = {"B": 1, "h": 2, "H": 2, "i": 4}
MOST_CALLS = 70_000  # one for each cell of the largest DTW


class Guarded:
    """A buffer, `view`, with guard bytes on either side."""

    def __init__(self, code, content):
        self.before = content
        self._whole = array(code, bytearray(GUARD + content + GUARD))
        margin = len(GUARD) // WIDTHS[code]
        self.view = memoryview(self._whole)[margin:-margin]

    def change(self):
        """Its content in hex, or None if that is as it was."""
        whole = bytes(self._whole)
        if whole[: len(GUARD)] != GUARD or whole[-len(GUARD) :] != GUARD:
            return "guard bytes overwritten"
        content = whole[len(GUARD) : -len(GUARD)]
        return None if content == self.before else hexlify(content).decode()


def call(function, values, may_allocate):
    """With no `*`, which allocates."""
    if may_allocate:
        return function(*values)
    heap_lock()
    try:
        if len(values) == 1:
            return function(values[0])
        if len(values) == 2:
            return function(values[0], values[1])
        if len(values) == 3:
            return function(values[0], values[1], values[2])
        return function(values[0], values[1], values[2], values[3])
    finally:
        heap_unlock()


def answer(kernels, kernel, has_result, arguments, may_allocate=True):
    """The result, and the change in each buffer. An argument is a number or a `Guarded`."""
    values = [each if isinstance(each, int) else each.view for each in arguments]
    if kernel in ("warp", "backtrack"):
        return _answer_warp(kernels, kernel, arguments, values, may_allocate)
    result = call(getattr(kernels, kernel), values, may_allocate)
    found = {"result": result} if has_result else {}
    for index, each in enumerate(arguments):
        if not isinstance(each, int):
            found["argument " + str(index)] = each.change()
    return found


def _answer_warp(kernels, kernel, arguments, values, may_allocate):
    """The cases of `backtrack` are those of `warp` too, as only its own `warp` can prepare it."""
    chain, _, work, moves = values
    cells = 0
    for _ in range(MOST_CALLS):
        outcome = call(kernels.warp, values, may_allocate)
        cells += work[_CELLS]
        if outcome != _UNFINISHED:
            break
    found = {"outcome": outcome, "cells": cells}
    if kernel == "backtrack" and outcome == _WON:
        entered = Guarded("B", b"\xff" * (chain[_FRAMES] + 1))
        call(kernels.backtrack, (chain, entered.view, work, moves), may_allocate)
        found["entered"] = entered.change()
    found["first, end, bound, ending"] = [work[i] for i in (_FIRST, _END, _BOUND, _ENDING)]
    found["chain"], found["frames"] = arguments[0].change(), arguments[1].change()
    found["guards overwritten"] = ["guard" in (each.change() or "") for each in arguments[2:]]
    return found


def answers(kernels, file, may_allocate=True):
    while line := file.readline():
        kernel, has_result, shapes = json.loads(line)
        arguments = [
            each if isinstance(each, int) else Guarded(each[0], file.read(each[1]))
            for each in shapes
        ]
        try:
            yield answer(kernels, kernel, has_result, arguments, may_allocate)
        except Exception as error:  # noqa: BLE001 - the test names the case
            yield {"error": repr(error)}


def main(name, path):
    from beatwarp.kernels import load

    with open(path, "rb") as file:  # noqa: PTH123
        for found in answers(load(name)[1], file, name == "ulab"):
            print(json.dumps(found))
