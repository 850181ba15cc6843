"""The waves that are like the marked ones, with their clusters, for `waves` and the studio."""

from dataclasses import dataclass

import numpy as np

from beatwarp_ref.multilead.clusters import Clusters, cluster
from beatwarp_ref.multilead.phase_space import Found, Prepared, find_waves

from .errors import InputError
from .recordings.leads import Leads
from .tables import Columns, distinct_names, number_cells
from .terminal import counted
from .wave_marks import WaveMarks


@dataclass(frozen=True)
class WaveStudy:
    """`used` are the leads that were searched. Clusters count from 0 here, and from 1 for users."""

    leads: Leads
    prepared: Prepared
    marks: WaveMarks
    used: list[int]
    found: Found
    clusters: dict[str, Clusters]

    def sentences(self) -> list[str]:
        said = []
        for wave, clusters in self.clusters.items():
            sizes = ", ".join(f"{size:,}" for size in clusters.sizes)
            found = counted(len(clusters.members), f"{wave.upper()} wave")
            grouped = f", in {counted(len(clusters.sizes), 'cluster')} of {sizes}" if sizes else ""
            said.append(f"{found} like the marked one{grouped}.")
        return said

    def tables(self) -> dict[str, Columns]:
        return {
            "waves": self._waves(),
            "intervals": self._intervals(),
            "clusters": self._averages(),
        }

    def _waves(self) -> Columns:
        rows = sorted(
            row
            for wave, found in self.found.waves.items()
            for row in zip(
                self.leads.rows(found.onsets).tolist(),
                self.leads.rows(found.ends).tolist(),
                [wave] * len(found.onsets),
                (self.clusters[wave].members + 1).tolist(),
                found.beats.tolist(),
                found.distances.round(3).tolist(),
                strict=True,
            )
        )
        names = ("onset", "end", "wave", "cluster", "beat", "distance")
        columns = {name: [str(row[n]) for row in rows] for n, name in enumerate(names)}
        return {"wave": columns.pop("wave"), **columns}

    def _intervals(self) -> Columns:
        onsets = self.found.waves["qrs"].onsets
        return {
            "onset": map(str, self.leads.rows(onsets)),
            "time_s": number_cells(onsets / self.leads.fs, ".4f"),
            **{f"{name}_s": number_cells(x, ".4f") for name, x in self.found.intervals.items()},
        }

    def _averages(self) -> Columns:
        parts = [
            (wave, number, average)
            for wave, clusters in self.clusters.items()
            for number, average in enumerate(clusters.averages, 1)
        ]
        lengths = [average.shape[1] for *_, average in parts]
        columns = {
            "wave": np.repeat([wave for wave, *_ in parts], lengths).tolist(),
            "cluster": np.repeat([str(number) for _, number, _ in parts], lengths).tolist(),
            "time_s": number_cells(np.concatenate(list(map(np.arange, lengths))) / self.leads.fs),
        }
        values = np.hstack([average for *_, average in parts]) / self.leads.factors[self.used, None]
        names = distinct_names([self.leads.headings[lead] for lead in self.used], columns)
        return columns | dict(zip(names, map(number_cells, values), strict=True))


def study_waves(leads: Leads, prepared: Prepared, marks: WaveMarks) -> WaveStudy:
    """Raises InputError or MarkError."""
    used = [lead for lead, index in enumerate(leads.indexes) if index not in marks.excluded]
    if not used:
        raise InputError("every lead is excluded; keep at least one")
    searched = prepared.select(used) if len(used) < len(leads.indexes) else prepared
    found = find_waves(searched, marks.waves, marks.threshold)
    clusters = {
        wave: cluster(searched.clean, matches, marks.clusters)
        for wave, matches in found.waves.items()
    }
    return WaveStudy(leads, prepared, marks, used, found, clusters)
