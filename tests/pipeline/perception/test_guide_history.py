from dataclasses import replace

import numpy as np
import pytest

from calibration import Pitch
from detector.detections import BallCandidates
from pipeline.perception.guide_history import GuideHistory, ResumableGuide
from pipeline.store.state_file import load_state, save_state
from tests.support import simulated_observations


def follow(guide, observations):
    for seen in observations:
        if seen.searched and seen.camera:
            guide.note(seen.camera, BallCandidates.of_rows(seen.candidates))
        guide.update(seen)
        yield guide.expected.tolist(), guide.lost, guide.is_sure


@pytest.mark.slow
@pytest.mark.parametrize("saved_after", [0, 1, 60, 131])
def test_a_guide_goes_on_from_its_saved_history_as_if_never_stopped(tmp_path, saved_after):
    rng = np.random.default_rng(0)
    observations = [
        replace(seen, camera=seen.camera if rng.random() < 0.95 else None, searched=rng.random() < 0.8, officials={3})
        for seen in simulated_observations(8)[0]
    ]
    guide = ResumableGuide(Pitch(), GuideHistory())
    list(follow(guide, observations[:saved_after]))
    save_state(tmp_path / "guide.npz", guide.history)
    resumed = ResumableGuide(Pitch(), load_state(tmp_path / "guide.npz", GuideHistory))
    expected = list(follow(guide, observations[saved_after:]))
    assert list(follow(resumed, observations[saved_after:])) == expected and any(places for places, *_ in expected)
