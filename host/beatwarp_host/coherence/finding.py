"""A subject against a template: the features, the verdict, and how both are put."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beatwarp_ref.cross_wavelet import morlet
from beatwarp_ref.cross_wavelet.limbs import INFERIOR
from beatwarp_ref.cross_wavelet.rules import Verdict, bundled

from ..recordings.contents import Floats
from ..tables import Columns
from ..terminal import counted
from .subject import Subject

Scorer = Callable[[Floats, Floats], tuple[float, float]]


def features_of(beat: Floats, template: Floats, scorer: Scorer = morlet.score) -> Floats:
    """A row of `pp` and `pa` for each lead."""
    return np.array([scorer(*pair) for pair in zip(beat, template, strict=True)])


@dataclass(frozen=True)
class Finding:
    """`template_name` is empty for the bundled one."""

    subject: Subject
    template: Floats
    template_name: str
    features: Floats
    rule: str

    @property
    def verdict(self) -> Verdict:
        return bundled().rules.judge(self.features, self.rule)

    @property
    def word(self) -> str:
        return "normal" if self.verdict.is_normal else "inferior_mi_pattern"

    def rows(self) -> list[tuple[str, str, str, str]]:
        """Each lead's name, `pp`, `pa` and score."""
        return [
            (name, f"{pp:.4f}", f"{pa:.4f}", str(int(score)))
            for name, (pp, pa), score in zip(
                INFERIOR, self.features, self.verdict.scores, strict=True
            )
        ]

    def sentences(self) -> list[str]:
        template = f"that of {self.template_name}" if self.template_name else "the normal template"
        likeness = (
            f"is like {template}"
            if self.verdict.is_normal
            else f"differs from {template} as those of inferior infarctions did in the fitting data"
        )
        beats = counted(self.subject.beats_used, "beat")
        return [
            f"By the {self.rule} rule, the median of {beats} {likeness}.",
            *self.subject.notes,
            "This is a research result, and no diagnosis.",
        ]

    def table(self) -> Columns:
        columns = {"verdict": [self.word]}
        for name, pp, pa, _ in self.rows():
            columns |= {f"pp_{name.lower()}": [pp], f"pa_{name.lower()}": [pa]}
        columns |= {f"score_{name.lower()}": [score] for name, *_, score in self.rows()}
        return columns | {"beats": [str(self.subject.beats_used)], "rule": [self.rule]}
