"""Three rules that tell a normal beat from the pattern of an inferior infarction.

A recording's features have a row for each lead, and the columns `pp` and `pa`.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..arithmetic import Array

RULES = ("default", "threshold", "centroid")
FILE_NAME = "coherence.json"

_COVERAGE = 99  # percent of the infarctions above their centroid that a threshold lies over


class Verdict(NamedTuple):
    is_normal: bool
    scores: Array  # for each lead, whether it alone looks normal


@dataclass(frozen=True)
class Rules:
    """The numbers that are fitted.

    Attributes:
        limit: The default rule's: the `pp` that two of the three leads must reach.
        thresholds: The threshold rule's, shaped like features.
        centroids: The mean `pp` and `pa` of the infarctions, and of the healthy.
    """

    limit: float
    thresholds: Array
    centroids: Array

    def judge(self, features: Array, rule: str) -> Verdict:
        if rule == "threshold":
            scores = np.asarray((features >= self.thresholds).any(axis=1))
            return Verdict(bool(scores.all()), scores)
        if rule == "centroid":
            # In the two quadrants that the paper is silent on, the larger coordinate decides.
            infarct, healthy = self.centroids
            sides = ((features - (infarct + healthy) / 2) / np.abs(healthy - infarct)).sum(axis=1)
            return Verdict(bool(sides.mean() >= 0), sides >= 0)
        return Verdict(bool(np.median(features[:, 0]) >= self.limit), features[:, 0] >= self.limit)


def fit(features: Array, is_infarct: Array) -> Rules:
    """`features` has those of each subject."""
    infarcts, healthy = features[is_infarct], features[~is_infarct]
    upper = np.where(infarcts >= infarcts.mean(axis=0), infarcts, np.nan)
    centroids = np.array([group.mean(axis=(0, 1)) for group in (infarcts, healthy)])
    limit = _even_odds(*(np.median(group[..., 0], axis=1) for group in (infarcts, healthy)))
    return Rules(limit, np.nanpercentile(upper, _COVERAGE, axis=0), centroids)


def _even_odds(lower: Array, higher: Array) -> float:
    """Where a logistic regression on one number, with both classes weighted alike, is in doubt."""

    def loss(line: Array) -> float:
        wrong = np.polyval(line, lower), -np.polyval(line, higher)
        return float(sum(np.logaddexp(0, odds).mean() for odds in wrong))

    slope, intercept = optimize.minimize(loss, (1, 0)).x
    return float(-intercept / slope)


class Bundle(NamedTuple):
    template: Array  # in mV
    usual_size: float  # the root mean square of a typical beat, in mV
    rules: Rules


@cache
def bundled() -> Bundle:
    path = resources.files("beatwarp_ref") / "data" / FILE_NAME
    content = json.loads(path.read_text(encoding="utf-8"))
    rules = Rules(content["limit"], np.array(content["thresholds"]), np.array(content["centroids"]))
    return Bundle(np.array(content["template_uv"]) / 1000, content["usual_size"], rules)
