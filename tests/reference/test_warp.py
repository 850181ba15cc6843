"""The DTW against dtw-python, and against a search of every path."""

import numpy as np
import pytest
from dtw import dtw
from hypothesis import given, settings
from hypothesis import strategies as st

from beatwarp_ref.averaging import align, average, frame_vectors
from beatwarp_ref.warp import NO_PATH, Band, Chain, Segment, Windows, warp

OPEN = Band(255, 0, 32)
seeds = st.integers(0, 1 << 30)


def one_window(frames, anchor=0):
    return Windows(frames[None].astype(np.int32), anchor, np.array([0]), np.array([len(frames)]))


@settings(max_examples=100)
@given(seeds)
def test_one_open_segment_is_the_asymmetric_pattern(seed):
    random = np.random.default_rng(seed)
    length, features = random.integers(2, 40), random.integers(1, 4)
    template = random.integers(-127, 128, (length, features))
    query = random.integers(-127, 128, (random.integers(length // 2 + 1, 60), features))
    match = warp(one_window(query), [Chain("a", 0, (Segment("s", template[:, None]),))], OPEN)
    oracle = dtw(query, template, dist_method="cityblock", step_pattern="asymmetric")
    assert match.distance[0] == oracle.distance
    assert np.abs(query - template[match.path[0]]).sum() == oracle.distance


def every_path(chain, band, query, anchor):
    """(cost, frames) of each path, straight from the rules, with no recursion on costs."""
    segments = chain.segments
    firsts = np.cumsum([0] + [len(segment.frames) for segment in segments])

    def in_band(row, frame):
        sides = [(row - anchor) * slope // 16 for slope in (band.slowest, band.fastest)]
        ends = [chain.anchor + min(sides) - band.width, chain.anchor + max(sides) + band.width]
        low, high = (min(max(end, 0), firsts[-1] - 1) for end in ends)
        return low <= frame <= high

    def extend(path, cost, index, frame):
        segment, row = segments[index], len(path)
        if frame >= len(segment.frames) or not in_band(row, firsts[index] + frame):
            return
        cost += min(np.abs(vector - query[row]).sum() for vector in segment.frames[frame])
        path, at_end = [*path, firsts[index] + frame], frame == len(segment.frames) - 1
        if row == len(query) - 1:
            if at_end and all(later.optional for later in segments[index + 1 :]):
                yield cost, path
            return
        for step in (0, 1, 2):
            yield from extend(path, cost + (step != 1) * segment.penalty, index, frame + step)
        for later in range(index + 1, min(index + 3, len(segments))) if at_end else ():
            if later == index + 1 or segments[index + 1].optional:
                yield from extend(path, cost, later, 0)

    for index in range(len(segments)):
        if all(earlier.optional for earlier in segments[:index]):
            yield from extend([], 0, index, 0)


def random_chain(random, vectors):
    segments = tuple(
        Segment(
            str(index),
            random.integers(-50, 50, (random.integers(1, 4), vectors, 2)),
            optional=bool(random.random() < 0.4),
            penalty=int(random.integers(0, 30)),
        )
        for index in range(random.integers(1, 5))
    )
    return Chain("c", random.integers(sum(len(s.frames) for s in segments)), segments)


def test_chains_in_a_band_equal_a_search_of_every_path():
    random, with_path = np.random.default_rng(0), 0
    for _ in range(400):
        chains = [random_chain(random, random.integers(1, 3)) for _ in range(2)]
        query = random.integers(-50, 50, (random.integers(1, 8), 2))
        anchor = random.integers(len(query))
        band = Band(random.integers(0, 4), random.integers(0, 17), random.integers(16, 40))
        paths = [
            (c, i, p) for i, ch in enumerate(chains) for c, p in every_path(ch, band, query, anchor)
        ]
        match = warp(one_window(query, anchor), chains, band)
        least = min(paths, default=(NO_PATH, 0))
        assert (match.distance[0], match.class_index[0]) == least[:2]
        if paths:
            assert (*least[:2], match.path[0].tolist()) in paths
            with_path += 1
    assert 200 < with_path < 400


def test_beats_in_a_batch_do_not_affect_each_other():
    random = np.random.default_rng(1)
    chains, band = [random_chain(random, 2) for _ in range(3)], Band(3, 4, 32)
    frames = random.integers(-50, 50, (1100, 20, 2)).astype(np.int32)
    windows = Windows(frames, 8, random.integers(0, 9, 1100), random.integers(8, 21, 1100))
    together = warp(windows, chains, band)
    for beat in range(0, 1100, 37):
        alone = warp(windows.select(slice(beat, beat + 1)), chains, band)
        assert alone.distance[0] == together.distance[beat]
        assert (alone.path[0] == together.path[beat]).all()


@given(seeds)
def test_alignment_for_averaging_is_type_two_d(seed):
    random = np.random.default_rng(seed)
    first, second = (random.normal(size=(random.integers(12, 22), 2)) for _ in range(2))
    oracle = dtw(first, second, dist_method="cityblock", step_pattern="typeIId")
    distance, i, j = align(first, second)
    assert distance == pytest.approx(oracle.distance)
    assert (i.tolist(), j.tolist()) == (oracle.index1s.tolist(), oracle.index2s.tolist())


def test_averaging_keeps_a_peak_that_a_plain_mean_smears():
    time = np.linspace(0, 1, 40)[:, None]
    portions = [np.exp(-(((time - centre) / 0.06) ** 2)) for centre in (0.4, 0.6, 0.45, 0.55, 0.5)]
    mean = average(portions, 40)
    assert np.mean(portions, axis=0).max() < 0.5 < 0.8 < mean.max()
    assert time[mean.argmax(), 0] == pytest.approx(0.5, abs=0.03)


def test_portions_of_any_length_are_averaged_and_give_several_vectors():
    portions = [np.full((length, 1), level) for length in (1, 9, 50) for level in (-4.0, 4.0)]
    mean = average(portions, 9)
    assert np.allclose(mean, 0)
    assert np.allclose(np.sort(frame_vectors(portions, mean, 2)[0, :, 0]), [-4, 4], atol=1.1)
