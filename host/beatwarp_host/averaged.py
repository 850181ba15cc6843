"""A signal average in the recording's own terms: as sentences and as tables."""

from dataclasses import dataclass

import numpy as np

from beatwarp_ref.multilead.ensemble import Average, Recipe, probability
from beatwarp_ref.multilead.quality import GOOD, REASONS

from .recordings.contents import Floats
from .recordings.leads import Leads
from .tables import Columns, distinct_names, number_cells, text_cell
from .terminal import counted

_MOST_NAMED = 24


@dataclass(frozen=True)
class Averaged:
    leads: Leads
    recipe: Recipe
    result: Average
    size_uv: float

    @property
    def used(self) -> list[int]:
        return [int(lead) for lead in np.flatnonzero(self.result.counts)]

    @property
    def reasons(self) -> list[str]:
        """Why each lead has no average; empty if it has one."""
        return [
            REASONS[reason] if reason != GOOD else "" if count else "no good segment"
            for reason, count in zip(self.result.quality.channels, self.result.counts, strict=True)
        ]

    @property
    def probabilities(self) -> Floats:
        size = self.size_uv / 1000 if self.leads.unit == "mV" else np.nan
        return probability(size, self.result.sigmas, self.result.counts)

    def sentences(self) -> list[str]:
        result, search, names = self.result, self.result.search, self.leads.names
        said = [
            (
                f"{counted(len(result.starts), 'segment')} averaged, on {len(self.used):,} of "
                f"{counted(len(names), 'channel')}."
            ),
            (
                f"Of {counted(len(search.peaks), 'correlation peak')}, {len(search.passed):,} "
                "passed the amplitude gate."
            ),
            f"Hum at {result.hum[0]:.1f} Hz was removed." if result.hum else "No hum was removed.",
        ]
        if bad := [f"{name} ({why})" for name, why in zip(names, self.reasons, strict=True) if why]:
            more = f" and {len(bad) - _MOST_NAMED:,} more" * (len(bad) > _MOST_NAMED)
            said.append(f"Left out: {', '.join(bad[:_MOST_NAMED])}{more}.")
        known = np.isfinite(result.noise)
        if not known.any():
            return [*said, "Only one stretch matches; mark a clearer wave, or lower --correlation."]
        noise = np.median(result.noise[known])
        if self.leads.unit != "mV":
            return [*said, f"The median channel has {noise:.3g} of noise left, in its own unit."]
        return [
            *said,
            (
                f"The median channel has {1000 * noise:.2f} µV of noise left, so a signal of "
                f"{self.size_uv:g} µV is seen with a probability of "
                f"{np.median(self.probabilities[known]):.3f}."
            ),
        ]

    def tables(self) -> dict[str, Columns]:
        leads, result = self.leads, self.result
        names = distinct_names((c.heading or c.name for c in leads.channels), ["time_s"])
        signals = result.signals / leads.factors[:, None]
        search = result.search
        return {
            "average": {
                "time_s": number_cells(np.arange(signals.shape[1]) / leads.fs, ".9g"),
                **{names[leads.indexes[lead]]: number_cells(signals[lead]) for lead in self.used},
            },
            "channels": self._channels(names),
            "segments": {
                "sample": map(str, leads.rows(result.starts)),
                "time_s": number_cells(result.starts / leads.fs, ".4f"),
                "correlation": number_cells(search.correlations[result.chosen], ".4f"),
                "error": number_cells(search.errors[result.chosen], ".4f"),
            },
        }

    def _channels(self, names: list[str]) -> Columns:
        """A row for each channel of the file, as a transfer matrix has."""
        leads, result = self.leads, self.result

        def by_channel(cells: list[str], unread: str = "") -> list[str]:
            known = dict(zip(leads.indexes, cells, strict=True))
            return [known.get(index, unread) for index in range(len(names))]

        return {
            "index": map(str, range(len(names))),
            "name": map(text_cell, names),
            "used": by_channel([str(int(count > 0)) for count in result.counts], "0"),
            "reason": by_channel(self.reasons, "not read"),
            "count": by_channel(list(map(str, result.counts)), "0"),
            "unit": [text_cell(channel.unit) for channel in leads.channels],
            "sigma": by_channel(number_cells(result.sigmas / leads.factors, ".4g")),
            "noise": by_channel(number_cells(result.noise / leads.factors, ".4g")),
            "probability": by_channel(number_cells(self.probabilities, ".5f")),
        }
