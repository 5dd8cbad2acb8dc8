"""Time every job and print the tables: ``python -m benchmarks.speed``.

The exit status is 1 if a fit fails, or the two sides of a job reach different likelihoods.
"""

import argparse
import os
import platform
import sys
from collections.abc import Iterator
from importlib.metadata import version

from benchmarks.markdown import table
from benchmarks.speed import peers, rows
from benchmarks.speed.jobs import GAMMA, JOBS, Job, Rival
from benchmarks.speed.measure import Task, measure_in_turns, restore_default_threads
from benchmarks.speed.samples import ROWS

FEWEST_ROWS = 1000
TITLES = {
    "peers": "Beside other software",
    "laws": "Other frailty laws",
    "pairs": "Two fits at once",
    "tenfold": "Ten times the size",
}


def installed_rivals(job: Job) -> Iterator[tuple[Rival, str]]:
    for rival in job.rivals:
        if (release := rival.peer.version()) is None:
            print(f"Skipped {rival.peer.name}: {rival.peer.remedy}.", file=sys.stderr)
        else:
            yield rival, release


def measured_rows(
    job: Job, scale: float, tables: list[str], faults: list[str]
) -> Iterator[tuple[str, rows.Row]]:
    alone = Task(job.ours, job.simulate, scale)
    variants = {
        "laws": (rows.beside_gamma, Task(GAMMA.ours, GAMMA.simulate, scale)),
        "pairs": (rows.crowding, alone._replace(processes=2)),
        "tenfold": (rows.scaling, alone._replace(scale=10 * scale)),
    }
    if not job.most_gammas:
        del variants["laws"]
    variants = {name: variant for name, variant in variants.items() if name in tables}
    releases = dict(installed_rivals(job)) if "peers" in tables else {}
    theirs = {rival: alone._replace(fitter=rival.peer.fit) for rival in releases}
    others = [*theirs.values(), *(task for _, task in variants.values())]
    found = measure_in_turns([alone, *others]) if others else {}
    for name, (row, task) in variants.items():
        yield name, row(job, found[alone], found[task])
    for rival, task in theirs.items():
        if not rows.agree(rival, found[alone], found[task]):
            faults.append(f"{job.name}: the likelihood differs from that of {rival.peer.name}.")
        yield "peers", rows.comparison(job, rival, releases[rival], found[alone], found[task])


def read_options() -> tuple[list[Job], float, list[str]]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="run only the jobs named with it")
    parser.add_argument("--rows", type=int, default=ROWS, help="scale every job to this many lives")
    parser.add_argument("--tables", nargs="+", choices=TITLES, default=list(TITLES))
    options = parser.parse_args()
    if not (jobs := [job for job in JOBS if options.word.lower() in job.name.lower()]):
        parser.error(f"no job is named with {options.word!r}; they are {[x.name for x in JOBS]}")
    if options.rows < FEWEST_ROWS:
        parser.error(f"--rows must be at least {FEWEST_ROWS}")
    return jobs, options.rows / ROWS, options.tables


def machine(load: float) -> str:
    return (
        f"Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}, "
        f"{peers.describe_r()}. {platform.system()} on {platform.machine()} with {os.cpu_count()} "
        f"cores, and a load of {load:.1f} at the start."
    )


def main() -> None:
    jobs, scale, tables = read_options()
    restore_default_threads()
    load = os.getloadavg()[0]
    found: dict[str, list[rows.Row]] = {name: [] for name in TITLES}
    faults: list[str] = []
    for job in jobs:
        try:
            for name, row in measured_rows(job, scale, tables, faults):
                found[name].append(row)
                print(f"{name}:", " | ".join(map(str, row.values())), file=sys.stderr)
        except Exception as error:  # A peer may raise anything, and the other jobs still count.
            faults.append(f"{job.name}: {error!r}")
            print(faults[-1], file=sys.stderr)
    sections = [f"### {TITLES[name]}\n\n{table(found[name])}" for name in TITLES if found[name]]
    print("\n\n".join([*sections, machine(load)]))
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
