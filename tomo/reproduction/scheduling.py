"""Sharing the cores among notebooks that run at the same time."""

from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from math import ceil
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

SLACK = 0.2  # of a core: a task that lacks less would lose more by starting another worker than it gained


def shares(costs: Mapping[Task, float], cores: int) -> dict[Task, int]:
    """Give each task its share of the cores, and list the costliest first, so that short ones fill the gaps at the end.

    A task with one core starts no workers, and leaves none idle while it draws.

    >>> shares({"a": 15, "b": 55, "c": 30}, cores=2), shares({"a": 15, "b": 55, "c": 30}, cores=20)
    ({'b': 1, 'c': 1, 'a': 1}, {'b': 11, 'c': 6, 'a': 3})
    """
    total = sum(costs.values())
    costliest_first = sorted(costs, key=lambda task: -costs[task])
    return {task: max(1, ceil(cores * costs[task] / total - SLACK)) for task in costliest_first}


def overlap(
    work: Callable[[Task], Result | None], needs: Mapping[Task, int], cores: int, stop: Callable[[], None]
) -> Generator[tuple[Task, Result], None, None]:
    """Start each task, in order, when the cores that it `needs` are free, and yield each as it finishes.

    Work that returns None has failed, and no more is started. If the caller leaves, `stop` ends what is running.
    """
    waiting = list(needs)
    running: dict[Future[Result | None], Task] = {}
    with ThreadPoolExecutor(cores) as pool:
        try:
            while waiting or running:
                for task in list(waiting):
                    if not running or sum(needs[other] for other in running.values()) + needs[task] <= cores:
                        waiting.remove(task)
                        running[pool.submit(work, task)] = task
                # Without a timeout, Windows would not notice Ctrl-C.
                for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                    task, result = running.pop(future), future.result()
                    if result is None:
                        waiting.clear()
                    else:
                        yield task, result
        finally:
            while wait(running, timeout=0.1).not_done:  # again and again, since some work may only be starting
                stop()
