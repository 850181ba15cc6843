"""What `beatwarp train` says of a model's cycles, and of its cross-validation."""

from collections.abc import Iterator

import numpy as np

from beatwarp_ref.fields import FS, boundary_fields
from beatwarp_ref.lessons import Lesson
from beatwarp_ref.teaching import Validation, class_names

from .terminal import counted


def provenance(lesson: Lesson, *, clustered: bool) -> str:
    """Where the classes and boundaries came from. It names no file, as a model is passed on."""
    recordings = counted(len(np.unique(lesson.source)), "recording")
    text = f"Trained on {counted(len(lesson), 'cycle')} of {recordings}."
    if clustered:
        text += " The classes are model-labelled, by clustering."
    supplied, every = lesson.supplied.sum(), np.isfinite(lesson.offsets).sum()
    if supplied:
        share = "The" if supplied == every else f"{supplied:,} of {every:,}"
        text += f" {share} boundaries are model-labelled."
    return text


def validation_lines(lesson: Lesson, kind: str, validation: Validation) -> Iterator[str]:
    if validation.by_recording:
        yield f"Cross-validated by recording, in {validation.folds} folds."
    else:
        yield (
            f"Cross-validated within recordings, in {validation.folds} folds, as a class is in too "
            "few of them. Expect less on a new subject."
        )
    yield ""
    yield from _aligned(_confusion_rows(class_names(lesson), validation))
    right, total = validation.confusion.trace(), validation.confusion.sum()
    yield f"{right:,} of {total:,} right ({100 * right / total:.1f}%)"
    if rows := list(_boundary_rows(lesson, kind, validation)):
        yield ""
        yield from _aligned([["boundary", "marked", "found", "mean error", "deviation"], *rows])


def _confusion_rows(names: list[str], validation: Validation) -> list[list[str]]:
    columns = [*names, "no path"] if validation.confusion[:, -1].any() else names
    rows = [["true \\ found", *columns, "right"]]
    for index, (name, counts) in enumerate(zip(names, validation.confusion, strict=True)):
        cells = [f"{count:,}" for count in counts[: len(columns)]]
        rows.append([name, *cells, f"{100 * counts[index] / counts.sum():.1f}%"])
    return rows


def _boundary_rows(lesson: Lesson, kind: str, validation: Validation) -> Iterator[list[str]]:
    """Only the marks that were given count: a model's are no truth."""
    marked = np.isfinite(lesson.offsets) & ~lesson.supplied
    for name, given, all_errors in zip(
        boundary_fields(kind), marked.T, validation.errors.T, strict=False
    ):
        errors = 1000 / FS * all_errors[given & np.isfinite(all_errors)]
        if len(errors):
            counts = f"{given.sum():,}", f"{len(errors):,}"
            yield [name, *counts, f"{errors.mean():+.1f} ms", f"{errors.std():.1f} ms"]


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        yield "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
