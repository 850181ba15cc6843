"""The report of `beatwarp coherence`."""

import numpy as np

from beatwarp_ref.cross_wavelet import morlet
from beatwarp_ref.cross_wavelet.limbs import INFERIOR
from beatwarp_ref.cross_wavelet.rules import bundled

from ..coherence.finding import Finding
from ..recordings.contents import Floats
from . import plots
from .page import Figure, Page, table

_STRIDE = 4  # of points and of scales, which are far finer than a screen needs
_FROM_R = np.arange(morlet.POINTS) - morlet.R_POINT
_START, _END = (point - morlet.R_POINT for point in morlet.SCORED_POINTS)
_X_TITLE = "Thousandths of the beat, from R"
_AXES = ("", "2", "3")  # plotly's suffix for each panel
_DIVERGING = [[0, "#b2182b"], [0.5, "white"], [1, plots.colour(0)]]
_RULES = {
    "default": "The verdict is normal if two of the three have a pp of at least {limit:.3f}.",
    "threshold": "A lead scores 0 if both are under its thresholds, and one 0 settles the verdict.",
    "centroid": "The verdict is the side of the origin on which the three leads' centroid lies.",
}


def coherence_report(finding: Finding) -> Page:
    subject, verdict = finding.subject, finding.verdict
    page = Page(subject.stem, subject.summary)
    tiles = [
        (finding.word, f"by the {finding.rule} rule"),
        (f"{verdict.scores.sum()} of {len(INFERIOR)}", "leads like the template"),
        (f"{np.median(finding.features[:, 0]):.2f}", "median pp"),
        (f"{subject.beats_used:,}", "beats used"),
    ]
    page.summary(finding.sentences(), tiles)
    page.section(
        "Scores",
        "pp sums the cross spectrum over the outlined region, and pa the coherence. Both are 1 for "
        "the template itself. A lead scores 1 if it alone would pass. "
        + _RULES[finding.rule].format(limit=bundled().rules.limit),
        table(("Lead", "pp", "pa", "Score"), finding.rows(), np.flatnonzero(~verdict.scores)),
    )
    page.section("The two beats", "The scored stretch is shaded.", page.figure(_beats(finding)))
    compared = [morlet.compare(*x) for x in zip(subject.beat, finding.template, strict=True)]
    spectra = [each.spectrum.real for each in compared]
    largest = float(np.abs(spectra).max())
    page.section(
        "Cross spectrum",
        "Its real part: blue where the two beats move together, and red where they oppose.",
        page.figure(_maps(spectra, cmin=-largest, cmax=largest, colorscale=_DIVERGING)),
    )
    page.section(
        "Coherence",
        "Near 1 where one beat's waves keep step with the other's, whatever their size and sign.",
        page.figure(_maps([x.coherence for x in compared], cmin=0, cmax=1, colorscale="Viridis")),
    )
    return page


def _beats(finding: Finding) -> Figure:
    cells = [
        (
            name,
            [
                plots.line(_FROM_R, template, plots.MUTED, "template" * (name == INFERIOR[0])),
                plots.line(_FROM_R, beat, plots.colour(0), "recording" * (name == INFERIOR[0]), 2),
            ],
        )
        for name, beat, template in zip(
            INFERIOR, finding.subject.beat, finding.template, strict=True
        )
    ]
    figure = plots.panels(cells, _X_TITLE, "mV")
    figure["layout"]["shapes"] = [
        plots.shade(_START, _END, plots.colour(5), xref=f"x{n}") for n in _AXES
    ]
    return figure


def _maps(values: list[Floats], **colours: object) -> Figure:
    x, y = _FROM_R[::_STRIDE], morlet.SCALES[::_STRIDE]
    cells = [
        (name, [plots.heat(x, y, z[::_STRIDE, ::_STRIDE], coloraxis="coloraxis", zsmooth="fast")])
        for name, z in zip(INFERIOR, values, strict=True)
    ]
    figure = plots.panels(cells, _X_TITLE, "Scale", row_height=240)
    low, high = morlet.SCORED_SCALES
    outline = {"type": "rect", "x0": _START, "x1": _END, "y0": low, "y1": high}
    figure["layout"]["shapes"] = [
        outline | {"xref": f"x{n}", "yref": f"y{n}", "line": {"color": plots.INK, "width": 2}}
        for n in _AXES
    ]
    figure["layout"]["coloraxis"] = colours | {"colorbar": {"thickness": 12, "outlinewidth": 0}}
    return figure
