"""What a checkpoint gives back, and what it keeps when it cannot be replayed."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from apices.search.checkpoint import Checkpoint
from apices.search.problem import Evaluation


def batch(*values):
    """Each point is its own value, and meets its one constraint."""
    points = np.array(values, float)[:, None]
    return Evaluation(points, points[:, 0], -np.abs(points))


def opened(path):
    checkpoint = Checkpoint(path, every=0, resume=True)
    checkpoint.journal.claim({"seed": 0}, "")
    return checkpoint


def test_batches_come_back_as_they_were_stored(tmp_path):
    first = opened(tmp_path / "run")
    first.store(batch(3, 1))
    first.store(batch(2))

    second = opened(tmp_path / "run")
    recalled = second.recall(batch(3, 1, 2).points)
    assert_array_equal(recalled.values, [3, 1])
    assert_array_equal(recalled.constraints, [[-3], [-1]])
    assert_array_equal(second.recall(batch(2).points).values, [2])
    assert not second.replaying


def test_a_record_that_was_cut_off_is_replaced_by_a_shorter_one(tmp_path):
    path = tmp_path / "run"
    first = opened(path)
    first.store(batch(3))
    first.store(batch(*range(50)))
    path.write_bytes(path.read_bytes()[:-1])

    second = opened(path)
    second.recall(batch(3).points)
    second.store(batch(2))

    third = opened(path)
    assert [third.recall(batch(value).points).values[0] for value in (3, 2)] == [3, 2]
    assert not third.replaying


def test_the_best_point_is_rescued_from_a_run_that_was_resumed_before(tmp_path):
    opened(tmp_path / "run").store(batch(3, 1))
    second = opened(tmp_path / "run")
    second.recall(batch(3, 1).points)
    second.store(batch(5, 4))

    third = opened(tmp_path / "run")
    with pytest.warns(UserWarning, match="no longer follows"):
        assert third.recall(batch(7, 8).points) is None
    assert_array_equal(third.rescued[0].points, [[1]])


def test_a_run_that_left_its_checkpoint_halfway_can_be_resumed_again(tmp_path):
    first = opened(tmp_path / "run")
    first.store(batch(3))
    first.store(batch(2))

    second = opened(tmp_path / "run")
    second.recall(batch(3).points)
    with pytest.warns(UserWarning, match="no longer follows"):
        second.recall(batch(6).points)
    second.store(batch(6))

    third = opened(tmp_path / "run")
    assert [third.recall(batch(value).points).values[0] for value in (3, 6)] == [3, 6]
