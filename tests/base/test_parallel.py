import math

import pytest

from eegreview.base.errors import CancelledError
from eegreview.base.parallel import WorkerDiedError, map_tasks, run_tasks
from tests.batch_tasks import invert_or_die


def test_a_task_that_fails_or_kills_its_process_stops_no_other():
    outcomes = sorted(run_tasks(invert_or_die, range(6), jobs=2), key=lambda outcome: outcome.index)
    assert [outcome.value for outcome in outcomes] == [None, 1, 0.5, None, 0.25, 0.2]
    assert (type(outcomes[0].error), type(outcomes[3].error)) == (ZeroDivisionError, WorkerDiedError)


@pytest.mark.parametrize("jobs", [None, 2])
def test_map_keeps_the_order_and_raises_the_failure(jobs):
    assert map_tasks(math.sqrt, [9, 4, 1], jobs=jobs) == [3, 2, 1]
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        map_tasks(math.sqrt, [9, -4, 1], jobs=jobs)


def test_a_tasks_progress_is_its_share_of_the_whole_and_cancels_it():
    shares = []

    def progress(done, text):
        shares.append(done)
        if done > 0.3:
            raise CancelledError

    with pytest.raises(CancelledError):
        list(run_tasks(lambda item, progress: progress(0.5, ""), range(4), progress=progress))
    assert shares == [0.125, 0.25, 0.375]
