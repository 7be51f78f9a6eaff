"""Running tasks under dask: on this machine's threads, or on the active cluster."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

import dask
from dask import threaded
from dask.delayed import Delayed, delayed
from dask.system import CPU_COUNT
from dask.utils import parse_bytes

from markovgis import progress
from markovgis.errors import InputError, MarkovGISError
from markovgis.limits import check_whole
from markovgis.tiling import BLOCK, LARGEST_TILE, tile_cells

Item = TypeVar("Item")
Result = TypeVar("Result")

PROGRAM_BYTES = 300e6  # Python and its libraries
CELL_BYTES = 60  # a task's working memory for each cell of its tile, with room to spare
CLUSTER_WAIT = 30  # seconds


def map_tasks(work: Callable[[Item], Result], items: Iterable[Item], label: str) -> list[Result]:
    """`work` on each item, in parallel, with progress. Results are in the order of the items."""
    results: dict[int, Result] = {}
    each_task(
        partial(_numbered, work), enumerate(items), lambda pair: results.update([pair]), label
    )
    return [results[number] for number in range(len(results))]


def each_task(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    take: Callable[[Result], None],
    label: str,
) -> None:
    """`work` on each item, in parallel, handing each result to `take` as it is finished."""
    shared = delayed(_itself)(_Opaque(work))  # sent to a worker once
    run([delayed(_call)(shared, _Opaque(item)) for item in items], take, label)


def run(tasks: Sequence[Delayed], take: Callable[[Any], None], label: str) -> None:
    """Compute tasks and hand each result to `take`, in this process and perhaps in threads."""
    with progress.steps(label, len(tasks)) as advance:

        def finish(result: Any) -> None:
            take(result)
            advance()

        if client := active_client():
            _run_on_cluster(client, tasks, finish)
            return
        pool = ThreadPoolExecutor(local_workers())
        try:
            # Not dask.compute, which imports the whole cluster library to look for a client.
            everything = delayed(list)([*map(delayed(finish), tasks)])
            threaded.get(everything.dask, everything.key, pool=pool)
        finally:
            # After an error, no task may still be writing when the clean-up starts.
            pool.shutdown(cancel_futures=True)


def map_locally(work: Callable[[Item], None], items: Sequence[Item], label: str) -> None:
    """`work` on each item in this machine's threads: for files that only this process can see."""
    with progress.steps(label, len(items)) as advance, ThreadPoolExecutor(local_workers()) as pool:
        for _ in pool.map(work, items):
            advance()


def local_workers() -> int:
    return dask.config.get("num_workers", None) or CPU_COUNT


def active_client() -> Any:
    if "distributed" not in sys.modules:  # slow to import, and no client exists without it
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


@contextmanager
def resources(
    scheduler: str | None, workers: int | None, memory_limit: str | None
) -> Iterator[None]:
    """Apply the command line's --scheduler, --workers and --memory-limit."""
    if scheduler and workers is not None:
        raise InputError("--workers sets this machine's threads. With --scheduler, leave it out.")
    threads = CPU_COUNT if workers is None else check_whole("number of workers", workers, 1, 1024)
    with ExitStack() as stack:
        if scheduler:
            client = stack.enter_context(_connect(scheduler))
            threads = max(client.nthreads().values())
        if memory_limit is not None:
            threads, cells = _fit_memory(memory_limit, threads)
            stack.callback(tile_cells.reset, tile_cells.set(cells))
        stack.enter_context(dask.config.set(num_workers=threads))
        yield


def _fit_memory(limit: str, threads: int) -> tuple[int, int]:
    """Threads and cells a tile that fit: smaller tiles first, then fewer threads."""
    try:
        room = parse_bytes(limit) - PROGRAM_BYTES if re.match(r"\s*[\d.]", limit) else 0
    except ValueError:
        room = 0
    cells = int(room // CELL_BYTES)
    if cells < 4 * BLOCK**2:
        raise InputError(f"--memory-limit is {limit!r}. Give 400MB or more, such as 4GB.")
    threads = min(threads, cells // BLOCK**2)
    return threads, min(cells // threads, LARGEST_TILE)


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    from distributed import Client

    try:
        client = Client(address, timeout=dask.config.get("distributed.comm.timeouts.connect"))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "or leave out --scheduler."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, CLUSTER_WAIT)
        except TimeoutError as error:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with `dask worker`."
            ) from error
        yield client


def _run_on_cluster(client: Any, tasks: Sequence[Delayed], finish: Callable[[Any], None]) -> None:
    from distributed import KilledWorker, as_completed

    futures = client.compute(list(tasks), optimize_graph=False)
    try:
        for future in as_completed(futures):
            finish(future.result())
            future.release()
    except (KilledWorker, CancelledError) as error:
        raise MarkovGISError(
            f"The cluster lost the work ({error}). Check the workers' logs; if they ran out of "
            "memory, set --memory-limit to what one worker has."
        ) from error
    finally:
        if client.status == "running":
            client.cancel([future for future in futures if not future.done()])


class _Opaque:
    """Keeps dask from taking a value apart in search of tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _itself(value: _Opaque) -> _Opaque:
    return value


def _call(work: _Opaque, item: _Opaque) -> Any:
    return work.value(item.value)


def _numbered(work: Callable[[Item], Result], pair: tuple[int, Item]) -> tuple[int, Result]:
    return pair[0], work(pair[1])
