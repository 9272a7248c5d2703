"""Simulated people whose boxes pulse with their steps, in noise that changes slowly, as a pose does."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tracking_players.people import People
from tracking_players.physical.gait import Steps


def filmed(playback, seed, top_speed=5.5, pulse=0.12, every_s=0.12):
    rng, count, steps = np.random.default_rng(seed), 16, Steps()
    times_s = np.arange(0, 12, every_s * playback)  # on the pitch
    speeds = rng.uniform(0.2, 1, count) * top_speed
    rates = 1.62 * np.sqrt(speeds) * rng.normal(1, 0.04, count)  # a rule of thumb, not the table under test
    shapes = pulse * np.sin(2 * np.pi * np.outer(times_s, rates) + rng.uniform(0, 7, count))
    shapes += gaussian_filter1d(rng.normal(0, 0.1 / playback**0.5, shapes.shape), 1 / playback, axis=0)
    shapes += rng.normal(0, 0.04, shapes.shape)
    for time_s, shape in zip(times_s, shapes, strict=True):
        boxes = np.c_[np.zeros((count, 2)), 25 * np.exp(shape), np.full(count, 50)]
        ground, ones = np.c_[speeds * time_s, np.arange(count)], np.ones(count)
        people = People(np.arange(count), boxes, ones, np.ones((count, 3)), np.ones((count, 1)), ground, ones > 0)
        steps.add(people, time_s / playback, 0)
    return steps


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("playback", [1, 1 / 2, 1 / 3, 1 / 4])
def test_the_steps_give_the_playback_speed(playback, seed):
    assert filmed(playback, seed).playback_speed() == playback


@pytest.mark.parametrize("seed", range(3))
def test_people_who_walk_or_stand_are_not_slow_motion(seed):
    assert filmed(1, seed, top_speed=1.8).playback_speed() == filmed(1, seed, top_speed=0.3).playback_speed() == 1


def test_an_empty_pitch_says_nothing():
    assert Steps().playback_speed() == 1 and not Steps().is_all_slow


def test_rare_detections_show_when_to_look_closer():
    assert filmed(1 / 2, 0, every_s=0.32).is_all_slow and not filmed(1, 0, every_s=0.32).is_all_slow
