"""What is said about a log's waits."""

from tracesim.errors import InputError
from tracesim.files.log.options import LogOptions
from tracesim.notices import Notice, counted, opt
from tracesim.workload.logged import LoggedPool

FINER_STAMPS = "Log finer stamps: $msec in nginx, or %{usec}t in Apache."

_WORTH_A_WARNING, _TOO_MANY = 1, 20  # percent of the jobs


def how_recovered(pool: LoggedPool) -> str:
    workers = counted(pool.workers, "worker")
    cores = f" on {pool.cores:g} core{'s' * (pool.cores != 1)}" if pool.cores else ""
    where = f"{pool.queues:,} queues, each with" if pool.queues > 1 else "one queue with"
    return f"Took out the waits of {where} {workers}{cores}."


def bypassed(count: int) -> str:
    return f"Left out {counted(count, 'job')} that ended before any worker was free."


def without_a_server(count: int) -> str:
    return f"Left out {counted(count, 'job')} with no server."


def too_many_bypassed(count: int, jobs: int, pool: LoggedPool, options: LogOptions) -> list[Notice]:
    """Raises the error where a warning is not enough."""
    share = f"{count:,} of the {jobs:,} jobs ({100 * count / jobs:.3g}%)"
    fact = f"{share} ended before any of the {counted(pool.workers, 'worker')} was free"
    fact = fact.replace("any of the 1 worker", "the one worker")
    own_queues = (
        "a server may not take its jobs in order"
        if options.server_column is not None
        else f"each server may have a queue of its own, which {opt.server_column} says"
    )
    advice = (
        f"{opt.logged_servers(pool.workers)} may be too small, or {own_queues}. If they are static "
        f"files or cache hits, leave them out with {opt.where}."
    )
    if 100 * count > _TOO_MANY * jobs:
        raise InputError(f"{fact}, so this pool cannot have written the log.", advice)
    notice = Notice("bypassed-workers", f"{fact}, and were left out.", advice)
    return [notice] if 100 * count > _WORTH_A_WARNING * jobs else []


def too_many_without_a_server(count: int, jobs: int) -> list[Notice]:
    if count == jobs:
        raise InputError(f"{opt.server_column}: no row names a server.", "Choose another column.")
    fact = f"{count:,} of the {jobs:,} jobs name no server, and were left out."
    advice = f"If they are static files or cache hits, leave them out with {opt.where}."
    return [Notice("no-server", fact, advice)] if 100 * count > _WORTH_A_WARNING * jobs else []


def holds_waits(ratio: float) -> Notice:
    return Notice(
        "log-holds-waits",
        f"The log's times seem to include waiting: jobs that arrived in a crowd took {ratio:.1f} "
        "times as long as the rest. A replay makes them wait twice, and so asks for too many "
        "servers.",
        f"Give {opt.logged_servers} the number of workers that wrote the log.",
    )


def sizes_still_rise(ratio: float) -> Notice:
    return Notice(
        "sizes-hold-waits",
        f"The sizes still seem to include waiting: jobs that arrived in a crowd are {ratio:.1f} "
        "times as large as the rest, so predictions will be too slow.",
        f"{opt.logged_servers} may be too large, the workers may have shared cores "
        f"({opt.logged_cores}), or rows that used them may be missing from the log.",
    )


def coarse_stamps(step: float, *, is_spread: bool) -> Notice:
    stamps = "whole seconds" if step == 1 else f"in steps of {step:g}"
    guess = (
        " The jobs of each second were spread over it in the order of their lines, which can also "
        "hide a wrong number of workers."
    )
    return Notice(
        "coarse-times",
        f"The stamps are {stamps}, which is coarse beside the sizes, so the waits that were taken "
        f"out are rough, and most so near full load.{guess * is_spread}",
        FINER_STAMPS,
    )
