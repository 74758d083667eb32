"""Gets a run its jobs as quickly as can be. They are the same whichever way that is."""

import os
from collections.abc import Iterable, Iterator

from tracesim.engine.setting import Setting
from tracesim.workload.blocks import BLOCK_SIZE, Block, JobStream

LARGE_BLOCK = 4 * BLOCK_SIZE  # with fewer blocks, Python takes less time
_WORTH_A_THREAD = 1_000_000  # jobs


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def jobs_for_a_lone_run(setting: Setting) -> JobStream:
    """While the kernel serves one block, another core draws the next."""
    stream = setting.stream(0, LARGE_BLOCK if setting.is_random else BLOCK_SIZE)
    if setting.workload.expected_jobs < _WORTH_A_THREAD or not setting.is_random or cores() < 2:
        return stream
    return stream._replace(blocks=_drawn_ahead(stream.blocks))


def _drawn_ahead(blocks: Iterable[Block]) -> Iterator[Block]:
    from concurrent.futures import ThreadPoolExecutor

    source = iter(blocks)
    with ThreadPoolExecutor(1) as drawer:
        coming = [drawer.submit(next, source, None) for _ in range(2)]
        while block := coming.pop(0).result():
            coming.append(drawer.submit(next, source, None))
            yield block
