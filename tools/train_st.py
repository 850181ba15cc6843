"""Retrain the bundled model `st`: the five ST classes of US 8,880,352, from the simulator.

python tools/train_st.py
"""

import numpy as np

from beatwarp_ref.arithmetic import ARITHMETICS
from beatwarp_ref.fields import boundary_fields
from beatwarp_ref.lessons import Lesson, Marks, collect
from beatwarp_ref.simulate import NOWHERE, ST_SHAPES, Scenario, simulate
from beatwarp_ref.stages import Beats
from beatwarp_ref.teaching import teach, usual_feature
from corpus import FIRMWARE_DATA, REFERENCE_DATA

FEATURES = tuple(usual_feature("ecg", name) for name in ("slope", "level"))
CREDIT = "Trained on beatwarp's simulator, and on no patient."
RATES = range(50, 120, 10)
FIRST_SEED = 1_000_000  # far from those that the tests use
COUNTS_IN_A_MILLIVOLT = 10_000


def simulated_lesson(shape: str, rate: int, seed: int) -> Lesson:
    scenario = Scenario(st=shape, rate=rate, variability=0.05, noise=0.02, wander=0.05, seed=seed)
    simulation = simulate(scenario)
    samples = np.rint(COUNTS_IN_A_MILLIVOLT * simulation.signal).astype(np.int16)
    beats = Beats(samples, np.zeros(len(samples), bool), "ecg", ARITHMETICS["integer"])
    sample = simulation.truth["sample"]
    boundaries = np.column_stack([simulation.truth[name] for name in boundary_fields("ecg")])
    known = np.where(boundaries == NOWHERE, np.nan, boundaries)
    return collect(beats, Marks(sample, np.full(len(sample), shape), known), FEATURES)


def main() -> None:
    cases = [(shape, rate) for shape in ST_SHAPES for rate in RATES]
    lessons = [simulated_lesson(*case, seed) for seed, case in enumerate(cases, FIRST_SEED)]
    model = teach(Lesson.join(lessons), "ecg", FEATURES, CREDIT)
    (REFERENCE_DATA / "st.json").write_text(model.to_text())
    (FIRMWARE_DATA / "st.bin").write_bytes(model.pack())


if __name__ == "__main__":
    main()
