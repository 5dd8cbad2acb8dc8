"""One way to measure both sides: the median wall-clock time of a few runs, in a fresh process."""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median
from threading import Barrier
from typing import NamedTuple

import numpy as np

from benchmarks.speed.samples import Sample

SEED = 1
ENOUGH_SECONDS = 1.5
FEWEST_RUNS, LONG_SECONDS = 3, 10  # a first run pays for fresh memory, which a long one can bear
ROUNDS, BRIEF_SECONDS = 5, 2  # a longer fit averages over the machine's drift by itself
WARM_UP_SCALE = 0.005
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
THREAD_SETTINGS = ("_NUM_THREADS", "_MAXIMUM_THREADS")


class Run(NamedTuple):
    loglik: float
    seconds: float


class Measurement(NamedTuple):
    loglik: float
    seconds: float
    megabytes: float
    rows: int


Simulator = Callable[[np.random.Generator, float], Sample]
# A fitter returns its log-likelihood, or a Run if it works in another program and times itself.
Fitter = Callable[[Sample], float | Run]


class Task(NamedTuple):
    """With several processes, which start their runs together, the slowest counts."""

    fitter: Fitter
    simulate: Simulator
    scale: float
    processes: int = 1


def restore_default_threads() -> None:
    """The measuring processes inherit the environment as it is at the first measurement."""
    for name in [name for name in os.environ if name.endswith(THREAD_SETTINGS)]:
        del os.environ[name]


def measure_in_turns(tasks: Iterable[Task]) -> dict[Task, Measurement]:
    """The median round of each task. Taking turns, they all meet the same drift in speed."""
    rounds = {task: [_measure(*task)] for task in tasks}
    for _ in range(ROUNDS - 1):
        for task, found in rounds.items():
            if found[0].seconds < BRIEF_SECONDS:
                found.append(_measure(*task))
    return {
        task: sorted(found, key=lambda side: side.seconds)[len(found) // 2]
        for task, found in rounds.items()
    }


def _measure(fitter: Fitter, simulate: Simulator, scale: float, processes: int) -> Measurement:
    # A spawned process would inherit this one's record of peak memory; a server's fork does not.
    context = get_context("forkserver")
    with context.Manager() as manager, ProcessPoolExecutor(processes, context) as pool:
        ready = manager.Barrier(processes)
        sides = [pool.submit(_repeat, fitter, simulate, scale, ready) for _ in range(processes)]
        return max((side.result() for side in sides), key=lambda side: side.seconds)


def _repeat(fitter: Fitter, simulate: Simulator, scale: float, ready: Barrier) -> Measurement:
    repeats_itself = isinstance(fitter(simulate(np.random.default_rng(SEED), WARM_UP_SCALE)), Run)
    sample = simulate(np.random.default_rng(SEED), scale)
    ready.wait()
    end = time.perf_counter() + ENOUGH_SECONDS
    runs = [_run(fitter, sample)]
    fewest = 1 if repeats_itself or runs[0].seconds >= LONG_SECONDS else FEWEST_RUNS
    while time.perf_counter() < end or len(runs) < fewest:
        runs.append(_run(fitter, sample))
    seconds, rows = median(run.seconds for run in runs), len(next(iter(sample.values())))
    return Measurement(runs[0].loglik, seconds, _peak_megabytes(), rows)


def _run(fitter: Fitter, sample: Sample) -> Run:
    start = time.perf_counter()
    result = fitter(sample)
    return result if isinstance(result, Run) else Run(result, time.perf_counter() - start)


def _peak_megabytes() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return max(usage.ru_maxrss for usage in usages) * BYTES_PER_RSS_UNIT / 1e6
