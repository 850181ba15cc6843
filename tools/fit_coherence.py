"""Score the rules of `beatwarp coherence` on `ptbdb`, leaving out one subject at a time.

    python tools/fit_coherence.py [--write]

`--write` refits the bundled template and numbers on all subjects. The folder needs `labels.csv`,
with a `record` and a `class`, which is `healthy` or else an inferior infarction, for each subject.
"""

import argparse
import csv
import json
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from beatwarp_host.coherence.finding import features_of
from beatwarp_host.coherence.subject import subject_of
from beatwarp_host.recordings.leads import read_leads
from beatwarp_ref.arithmetic import Array
from beatwarp_ref.cross_wavelet.rules import FILE_NAME, RULES, fit
from corpus import REFERENCE_DATA, records

TEMPLATE = "s0287lre"
CREDIT = (
    f"The template is the median beat of record {TEMPLATE} of the PTB Diagnostic ECG Database "
    "(Bousseljot et al., 1995). The numbers were fitted to subjects and diagnoses from it and from "
    "PTB-XL (Wagner et al., 2020). Both are from PhysioNet, under ODC-By 1.0 and CC BY 4.0."
)


class Cohort(NamedTuple):
    """The template's own subject is not among the `beats`."""

    template: Array
    beats: Array
    is_infarct: Array

    @property
    def sizes(self) -> Array:
        return np.asarray(self.beats.std(axis=(1, 2)))

    def features(self) -> Array:
        return np.array([features_of(beat, self.template) for beat in self.beats])


def read_cohort() -> Cohort:
    folder = records("ptbdb")[0].parent
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        classes = {row["record"]: row["class"] for row in csv.DictReader(file)}
    classes.pop(TEMPLATE, None)
    template, *beats = (subject_of(read_leads(folder / name)).beat for name in (TEMPLATE, *classes))
    is_infarct = np.array([name != "healthy" for name in classes.values()])
    return Cohort(template.round(3), np.array(beats), is_infarct)


def held_out(features: Array, is_infarct: Array, rule: str, shown: Array | None = None) -> Array:
    """Whether each subject is called an infarction by numbers that were fitted to the others."""
    fitted = (fit(features[kept], is_infarct[kept]) for kept in ~np.eye(len(features), dtype=bool))
    pairs = zip(fitted, features if shown is None else shown, strict=True)
    return np.array([not rules.judge(subject, rule).is_normal for rules, subject in pairs])


def table_row(name: str, called: Array, is_infarct: Array) -> str:
    """With Wilson's 95% intervals, and Newcombe's sum of the two for their mean."""
    rights = called[is_infarct], ~called[~is_infarct]
    shares = np.array([right.mean() for right in rights])
    bounds = np.array(
        [binomtest(int(x.sum()), len(x)).proportion_ci(method="wilson") for x in rights]
    )
    reach = np.linalg.norm(bounds - shares[:, None], axis=0) / 2
    figures = [*zip(shares, bounds, strict=True), (shares.mean(), shares.mean() + reach * (-1, 1))]
    cells = [f"{100 * x:.1f} ({100 * low:.0f} to {100 * high:.0f})" for x, (low, high) in figures]
    return f"| {name} | {' | '.join(cells)} |"


def write_bundle(cohort: Cohort, features: Array) -> None:
    rules = fit(features, cohort.is_infarct)
    content = {
        "credit": CREDIT,
        "limit": round(rules.limit, 4),
        "thresholds": rules.thresholds.round(4).tolist(),
        "centroids": rules.centroids.round(4).tolist(),
        "usual_size": round(float(np.median(cohort.sizes)), 4),
        "template_uv": np.rint(1000 * cohort.template).astype(int).tolist(),
    }
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(x)}" for key, x in content.items())
    (REFERENCE_DATA / FILE_NAME).write_text(f"{{\n{lines}\n}}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    cohort = read_cohort()
    features, is_infarct = cohort.features(), cohort.is_infarct
    print(f"{is_infarct.sum()} infarctions and {(~is_infarct).sum()} healthy subjects")
    print("| Rule | Se | Sp | Balanced accuracy |\n|---|---|---|---|")
    for rule in RULES:
        print(table_row(f"`{rule}`", held_out(features, is_infarct, rule), is_infarct))
    # Without a unit, each beat is brought to the usual size, and `pp` goes with it.
    resized = features.copy()
    resized[..., 0] *= np.median(cohort.sizes) / cohort.sizes[:, None]
    called = held_out(features, is_infarct, "default", resized)
    print(table_row("`default`, unit unknown", called, is_infarct))
    if options.write:
        write_bundle(cohort, features)


if __name__ == "__main__":
    main()
