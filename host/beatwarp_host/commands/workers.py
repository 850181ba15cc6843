"""Call a function on many items in other processes, and take the results in order.

`multiprocessing` would run the caller's main script again in each worker, and its pools can
neither outlive a worker that the system kills nor be stopped in the middle of an item.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import TypeVar

from ..errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def in_parallel(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int
) -> Iterator[Iterator[Future[Result]]]:
    """A future for each item. Leaving the block ends the workers, whatever they are doing."""
    workers = [_Worker() for _ in range(jobs)]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)
    threads = ThreadPoolExecutor(jobs)

    def call(item: Item) -> Result:
        worker = idle.get()
        try:
            return worker.call(function, item)
        finally:
            idle.put(worker)

    def futures() -> Iterator[Future[Result]]:
        waiting: deque[Future[Result]] = deque()
        for item in items:
            waiting.append(threads.submit(call, item))
            if len(waiting) == 2 * jobs:  # results must not pile up behind a slow item
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()

    try:
        yield futures()
    finally:
        for worker in workers:
            worker.dismiss()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


class _Worker:
    """A process, started when first needed and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False

    def call(self, function: Callable[[Item], Result], item: Item) -> Result:
        process = self._process = self._process or _start()
        if self._dismissed:
            process.kill()
        assert process.stdin
        assert process.stdout
        result: Result
        try:
            process.stdin.write(pickle.dumps((function, item)))
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise InputError(
                "its process died, perhaps for lack of memory; run it again with --jobs 1"
            ) from None
        if error:
            raise error
        return result

    def dismiss(self) -> None:
        """Break off a call that another thread has under way."""
        self._dismissed = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _start() -> "subprocess.Popen[bytes]":
    # One thread each, as the cores are taken already; and the caller's own modules.
    environment = {"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        # Out of the terminal's reach, so that Ctrl-C goes to the caller alone.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _serve() -> None:
    """Answer calls until the caller has gone."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, item = pickle.load(sys.stdin.buffer)
            try:
                pickle.dump((function(item), None), answers)
            except (InputError, MemoryError) as error:
                pickle.dump((None, error), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
