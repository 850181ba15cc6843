"""`beatwarp train`"""

from collections import Counter
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..errors import InputError
from ..terminal import complain, counted, progress, say
from . import ExitStatus
from .options import Output, Reading, Recordings

if TYPE_CHECKING:
    from beatwarp_ref.frames import Feature
    from beatwarp_ref.lessons import Lesson, Marks

    from ..recordings import Recording

_MOST_CLASSES = 16
_LONGEST_NAME = 64
_TABLES = (".truth.csv", ".beats.csv")

_option = partial(typer.Option, rich_help_panel="Classes")


@dataclass(frozen=True)
class _Plan:
    """What to teach."""

    marks: Annotated[
        str | None,
        _option(
            metavar="ENDING|FILE|none",
            help="WFDB annotations or a CSV of beats: atr means <stem>.atr beside each recording.",
            show_default="the first of truth.csv, q1c, the signal's name, atr, beats.csv",
        ),
    ] = None
    by: Annotated[
        Literal["class", "label", "name", "folder"],
        _option(help="A beat's class: its mark's class or label, or its file's name or folder."),
    ] = "class"
    classes: Annotated[
        str | None, _option(metavar="NAME,...", help="Train these only.", show_default="all")
    ] = None
    clusters: Annotated[
        int | None,
        _option(metavar="K", min=1, max=_MOST_CLASSES, help="Find K classes by their shapes."),
    ] = None
    features: Annotated[
        str | None,
        _option(
            metavar="NAME[:SPAN:KNEE],...",
            help="Up to four of slope, steepness and level. ST classes need slope,level.",
            show_default="the bundled model's",
        ),
    ] = None

    def features_for(self, kind: str) -> "tuple[Feature, ...]":
        from beatwarp_ref import bundled_model
        from beatwarp_ref.frames import FEATURE_NAMES, Feature
        from beatwarp_ref.teaching import usual_feature

        if self.features is None:
            return bundled_model(kind).features
        features = []
        for item in self.features.lower().split(","):
            name, *sizes = item.strip().split(":")
            if name not in FEATURE_NAMES or len(sizes) not in (0, 2) or not _are_numbers(sizes):
                raise InputError(
                    f"--features has {item!r}; give {', '.join(FEATURE_NAMES)}, "
                    "alone or with a span and a knee, as in level:4:64"
                )
            features.append(Feature(name, *map(int, sizes)) if sizes else usual_feature(kind, name))
        if len(features) > 4 or not all(1 <= f.span <= 16 and 1 <= f.knee <= 255 for f in features):
            raise InputError("--features takes up to four, with spans of 1-16 and knees of 1-255")
        return tuple(features)


def train(
    recordings: Recordings,
    reading: Reading,
    plan: _Plan,
    output: Output,
    name: Annotated[str, typer.Option(metavar="STEM", help="The model's files' name.")] = "model",
) -> ExitStatus:
    """Teach a model your own classes, and write DIR/<stem>.json, and <stem>.bin for a board."""
    from beatwarp_ref.teaching import FOLDS, cross_validate, teach

    from ..budget import MOST_STATE_BYTES, cost_of
    from ..model_files import write_model
    from ..training_report import provenance, validation_lines

    stem = name.removesuffix(".json")
    if not stem or Path(stem).name != stem:
        raise InputError(f"--name is {name!r}; give a plain name, and the folder with --out")
    kind, lesson = _read_all(recordings, reading, plan)
    lesson, features = _choose_classes(lesson, kind, plan), plan.features_for(kind)
    credit = provenance(lesson, clustered=bool(plan.clusters))
    with progress("training", FOLDS + 1) as advance:
        try:
            validation = cross_validate(lesson, kind, features, advance)
            model = teach(lesson, kind, features, credit)
        except ValueError as error:
            raise InputError(f"the marks make no model ({error}); check the boundaries") from error
    for line in ("", credit, *validation_lines(lesson, kind, validation), ""):
        say(line)

    cost = cost_of(model)
    say(
        f"The model takes {len(model.pack()):,} bytes. Of a Pico's budget it needs "
        f"{cost.state_bytes:,} of {MOST_STATE_BYTES:,} bytes of state, and at most "
        f"{cost.cells:,} of {cost.most_cells:,} DTW cells a beat."
    )
    text, packed = write_model(model, output.out, stem)
    say(f"For --model -> {text}")
    say(f"For Monitor(model=...) on a board -> {packed}")
    if cost.warning:
        complain(cost.warning)
    return ExitStatus.DONE


def _are_numbers(texts: list[str]) -> bool:
    return all(text.isdecimal() and len(text) < 10 for text in texts)


def _read_all(paths: list[Path], reading: Reading, plan: _Plan) -> "tuple[str, Lesson]":
    """One bad file stops the training, since a model without it is not the one asked for."""
    from beatwarp_ref.lessons import Lesson

    from ..recordings import main_file, read_recording
    from .batch import distinct

    # A pattern such as *.csv names the marks too.
    signals = [path for path in distinct(paths) if not path.name.endswith(_TABLES)]
    if not signals:
        raise InputError("those are tables of beats; name the recordings that they belong to")
    kind, lessons, used = "", [], set[Path]()
    for path in signals:
        try:
            recording = read_recording(path, **asdict(reading))
            kind = kind or recording.kind
            if recording.kind != kind:
                raise InputError(
                    f"it is {recording.kind}, and those before are {kind}; give --kind"
                )
            say(f"{path}: {recording.summary}")
            marks = _marks_of(main_file(path), recording, reading, plan, used)
            lessons.append(_lesson_of(path, recording, marks, plan))
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    return kind, Lesson.join(lessons)


def _marks_of(
    path: Path, recording: "Recording", reading: Reading, plan: _Plan, used: set[Path]
) -> "Marks | None":
    from ..marks import find_marks, read_marks

    needs_classes = plan.by in ("class", "label") and (plan.classes or not plan.clusters)
    cure = "--by name, --by folder or --clusters K"
    file = find_marks(path, recording, plan.marks)
    if file is None:
        if needs_classes:
            raise InputError(f"no marks give its beats a class; give --marks, {cure}")
        return None
    if file in used:
        raise InputError(f"{file} marks another recording; give --marks an ending, such as atr")
    used.add(file)
    marks = read_marks(file, recording, labels=plan.by == "label", partial=bool(reading.seconds))
    if needs_classes and len(marks.names) and not any(marks.names):
        raise InputError(f"{file} gives no beat a {plan.by}; add that column, or give {cure}")
    say(f"  {counted(len(marks.sample), 'beat')} in {file}")
    return marks


def _lesson_of(path: Path, recording: "Recording", marks: "Marks | None", plan: _Plan) -> "Lesson":
    import numpy as np

    from beatwarp_ref import Settings
    from beatwarp_ref.arithmetic import ARITHMETICS
    from beatwarp_ref.lessons import collect, pair_marks, trusted_beats
    from beatwarp_ref.stages import Beats

    from ..convert import to_job

    job = to_job(recording, Settings(recording.kind))
    beats = Beats(job.samples, job.missing, recording.kind, ARITHMETICS["integer"])
    marks = marks or trusted_beats(beats)
    paired = len(pair_marks(beats, marks.sample)[0])
    if 2 * paired < len(marks.sample):
        raise InputError(
            f"only {paired:,} of {len(marks.sample):,} marks lie on a detected beat; check that "
            "they are this signal's, in its own sample numbers, or leave the recording out"
        )
    if plan.by in ("name", "folder"):
        name = recording.stem if plan.by == "name" else path.resolve().parent.name
        marks = marks._replace(names=np.full(len(marks.sample), name))
    lesson = collect(beats, marks, plan.features_for(recording.kind))
    counts = Counter(filter(None, lesson.names.tolist())).most_common(_MOST_CLASSES)
    listing = ", ".join(f"{count:,} {name}" for name, count in counts)
    say(f"  {counted(len(lesson), 'usable cycle')}" + (f" ({listing})" if listing else ""))
    return lesson


def _choose_classes(lesson: "Lesson", kind: str, plan: _Plan) -> "Lesson":
    import numpy as np

    from beatwarp_ref.teaching import FEWEST_CYCLES, name_by_clusters

    wanted = [name.strip() for name in (plan.classes or "").split(",") if name.strip()]
    if wanted:
        lesson = lesson.select(np.isin(lesson.names, wanted))
    if plan.clusters and len(lesson) >= plan.clusters * FEWEST_CYCLES:
        lesson, wanted = name_by_clusters(lesson, kind, plan.features_for(kind), plan.clusters), []
    elif plan.clusters:
        raise InputError(
            f"{counted(len(lesson), 'usable cycle')} cannot fill --clusters {plan.clusters}, as "
            f"each needs {FEWEST_CYCLES}; add recordings or ask for fewer"
        )
    lesson = lesson.select(lesson.names != "")
    _check_classes(Counter(dict.fromkeys(wanted, 0) | Counter(lesson.names.tolist())), plan)
    return lesson


def _check_classes(counts: Counter[str], plan: _Plan) -> None:
    from beatwarp_ref.teaching import FEWEST_CYCLES

    if not counts:
        raise InputError(
            "no cycle is usable; check that `beatwarp analyze` finds good beats, "
            "and that boundaries are the recording's sample numbers"
        )
    for name in counts:
        if not name.isprintable() or len(name.encode()) > _LONGEST_NAME:
            raise InputError(f"class {name[:80]!r} needs a printable name of up to 64 bytes")
    enough = sorted(name for name, count in counts.items() if count >= FEWEST_CYCLES)
    if len(enough) > _MOST_CLASSES:
        raise InputError(
            f"there are {len(counts)} classes, and a model holds {_MOST_CLASSES}; "
            "choose some with --classes"
        )
    if few := [f"{name!r} has {counts[name]}" for name in sorted(counts.keys() - set(enough))]:
        cure = "add recordings"
        if plan.clusters:
            cure += ", or lower --clusters"
        elif enough:
            cure += f", or give --classes {','.join(enough)}"
        listing = ", ".join(few[:_MOST_CLASSES]) + (", ..." if len(few) > _MOST_CLASSES else "")
        raise InputError(f"a class needs {FEWEST_CYCLES} usable cycles, and {listing}; {cure}")
