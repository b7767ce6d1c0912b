"""Batches on a Dask cluster."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ...flowsheet.errors import CaseError
from .batches import Batch
from .work import Job, Record, lost, solved

_PATIENCE = 10  # seconds to reach a scheduler
_IN_FLIGHT = 2048  # batches; more would only fill the scheduler's memory


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's own client, or one for as long as the study if `client` is an address."""
    if not isinstance(client, str):
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise CaseError('a scheduler needs Dask: pip install "co2chain[dask]"') from None
    try:
        own = Client(client, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise CaseError(
            f"no Dask scheduler answers at {client} ({error}): check the address, which is like "
            "tcp://HOST:8786"
        ) from None
    try:
        yield own
    finally:
        with suppress(OSError):
            own.close()


def on_cluster(job: Job, batches: list[Batch], client: Any) -> Generator[Record, None, None]:
    """The records as their batches end. Dask gives a lost worker's batches to the others."""
    from distributed import KilledWorker, as_completed

    waiting = deque(batches)
    running: dict[Any, Batch] = {}
    ended = as_completed(loop=client.loop)
    try:
        while waiting or running:
            while waiting and len(running) < _IN_FLIGHT:
                batch = waiting.popleft()
                # Dask would search tuples and lists for tasks of its own.
                future = client.submit(_Call(job, batch), pure=False)
                running[future] = batch
                ended.add(future)
            batch = running.pop(future := next(ended))
            try:
                yield from future.result()
            except KilledWorker:
                if len(batch) == 1:
                    yield lost(batch[0].number)
                else:
                    waiting.extend([point] for point in batch)
    except (CancelledError, OSError) as error:
        raise CaseError(
            f"the cluster was lost ({error!r}). What was solved is saved: run the study again"
        ) from None
    finally:
        with suppress(Exception):
            client.cancel(list(running))


class _Call:
    __name__ = "co2chain"

    def __init__(self, job: Job, batch: Batch) -> None:
        self._job, self._batch = job, batch

    def __call__(self) -> list[Record]:
        return list(solved(self._job, self._batch))
