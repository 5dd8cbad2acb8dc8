"""Measurements as rows of the tables in docs/speed.md."""

from benchmarks.speed.jobs import LARGEST_CROWDING, LARGEST_GROWTH, LARGEST_MEGABYTES, Job, Rival
from benchmarks.speed.measure import Measurement

ROUNDING = 1e-4

Row = dict[str, object]


def agree(rival: Rival, ours: Measurement, theirs: Measurement) -> bool:
    return -ROUNDING <= ours.loglik - theirs.loglik <= rival.tolerance


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def cost(side: Measurement) -> str:
    return f"{side.seconds:#.3g} s, {side.megabytes:,.0f} MB"


def comparison(job: Job, rival: Rival, release: str, ours: Measurement, theirs: Measurement) -> Row:
    ratio, excess = theirs.seconds / ours.seconds, ours.loglik - theirs.loglik
    return {
        "Job": job.name,
        "Rows": f"{ours.rows:,}",
        "Peer": f"{rival.peer.name} {release}",
        "Peer's cost": cost(theirs),
        "Our cost": cost(ours),
        "Speed-up": f"{ratio:.1f}×",
        "Target": f"{rival.target}×, {verdict(ratio >= rival.target)}" if rival.target else "none",
        "Our log-likelihood": f"{ours.loglik:.3f}",
        "Above the peer's by": f"{excess:.1e}" + " **differs**" * (not agree(rival, ours, theirs)),
    }


def beside_gamma(job: Job, ours: Measurement, gamma: Measurement) -> Row:
    assert job.most_gammas is not None
    ratio = ours.seconds / gamma.seconds
    return {
        "Job": job.name,
        "Our cost": cost(ours),
        "The gamma fit's": cost(gamma),
        "Over the gamma fit's time": f"{ratio:.1f}×",
        "Target": f"at most {job.most_gammas}×, {verdict(ratio <= job.most_gammas)}",
    }


def crowding(job: Job, alone: Measurement, paired: Measurement) -> Row:
    ratio = paired.seconds / alone.seconds
    return {
        "Job": job.name,
        "Alone": f"{alone.seconds:#.3g} s",
        "Two at once": f"{paired.seconds:#.3g} s",
        "Ratio": f"{ratio:.2f}×",
        f"At most {LARGEST_CROWDING}×": verdict(ratio <= LARGEST_CROWDING),
    }


def scaling(job: Job, small: Measurement, large: Measurement) -> Row:
    growth = large.seconds / small.seconds
    return {
        "Job": job.name,
        "Rows": f"{large.rows:,}",
        "Our cost": cost(large),
        "Growth in time": f"{growth:.1f}×",
        f"At most {LARGEST_GROWTH}×": verdict(growth <= LARGEST_GROWTH),
        f"Under {LARGEST_MEGABYTES:,} MB": verdict(large.megabytes < LARGEST_MEGABYTES),
    }
