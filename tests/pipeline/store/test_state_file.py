from dataclasses import dataclass

import numpy as np
import pytest

from common.arrays import Array
from pipeline.store.state_file import load_state, save_state


@dataclass
class Inner:
    values: Array
    span: tuple[float, float]


@dataclass
class Outer:
    parts: list[Inner]
    missing: Inner | None
    time_s: float | None


def test_state_comes_back_exactly(tmp_path):
    save_state(tmp_path / "state.npz", Outer([Inner(np.eye(2, dtype=np.uint8), (0.1, 1 / 3))], None, np.float64(0.7)))
    loaded = load_state(tmp_path / "state.npz", Outer)
    assert (loaded.parts[0].span, loaded.missing, loaded.time_s) == ((0.1, 1 / 3), None, 0.7)
    assert loaded.parts[0].values.dtype == np.uint8 and (loaded.parts[0].values == np.eye(2)).all()


def test_pickled_objects_are_refused(tmp_path):
    save_state(tmp_path / "state.npz", Inner(np.array([{"a": 1}], object), (0, 1)))
    with pytest.raises(ValueError, match="pickle"):
        load_state(tmp_path / "state.npz", Inner)
