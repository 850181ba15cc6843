"""What `compare` found for each recording, as JSON and as JUnit XML (docs/rigs.md)."""

import json
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from .compare import Comparison, Difference
from .errors import InputError, LinkError
from .float_error import FloatError
from .recordings import Recording
from .terminal import escaped
from .verdict import describe_difference

VERSION = 1

Result = Literal["equal", "different", "bad_input", "link_fault", "not_run"]
_ELEMENTS = {
    "different": "failure",
    "bad_input": "error",
    "link_fault": "error",
    "not_run": "skipped",
}


@dataclass(frozen=True)
class Outcome:
    recording: str
    result: Result
    message: str = ""
    seconds: float = 0.0
    beats: int | None = None
    difference: Difference | None = None
    float_error: FloatError | None = None


class Ledger:
    """The outcomes of one run. A recording counts as not run until it has another."""

    def __init__(self, target: str, paths: Sequence[Path]) -> None:
        self.target = target
        self._outcomes = {path: Outcome(str(path), "not_run") for path in paths}
        self._path, self._started = paths[0], time.monotonic()

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self._outcomes.values())

    def start(self, path: Path) -> None:
        self._path, self._started = path, time.monotonic()

    def compared(self, recording: Recording, comparison: Comparison) -> None:
        difference = comparison.difference
        self._note(
            "different" if difference else "equal",
            describe_difference(difference, recording) if difference else "",
            comparison,
        )

    def failed(self, error: InputError | LinkError) -> None:
        self._note("link_fault" if isinstance(error, LinkError) else "bad_input", str(error))

    def _note(self, result: Result, message: str, comparison: Comparison | None = None) -> None:
        outcome = Outcome(
            str(self._path), result, message, round(time.monotonic() - self._started, 3)
        )
        if comparison:
            outcome = replace(
                outcome,
                beats=len(comparison.beats["sample"]),
                difference=comparison.difference,
                float_error=comparison.float_error,
            )
        self._outcomes[self._path] = outcome


def to_json(target: str, outcomes: list[Outcome]) -> str:
    content = {
        "format": "beatwarp comparison",
        "version": VERSION,
        "target": target,
        "equal": all(outcome.result == "equal" for outcome in outcomes),
        "recordings": [asdict(outcome) for outcome in outcomes],
    }
    return json.dumps(content, indent=1) + "\n"


def to_junit(target: str, outcomes: list[Outcome]) -> str:
    """A difference is a failure; what kept a recording from being compared is an error."""
    elements = [_ELEMENTS.get(outcome.result) for outcome in outcomes]
    counts = {
        "tests": str(len(outcomes)),
        "failures": str(elements.count("failure")),
        "errors": str(elements.count("error")),
        "skipped": str(elements.count("skipped")),
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=escaped(target))
    for outcome, element in zip(outcomes, elements, strict=True):
        name, message = escaped(outcome.recording), escaped(outcome.message)
        case = ElementTree.SubElement(
            suite,
            "testcase",
            classname="beatwarp.compare",
            name=name,
            time=f"{outcome.seconds:.3f}",
        )
        if element:
            ElementTree.SubElement(
                case, element, type=outcome.result, message=message
            ).text = message
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
