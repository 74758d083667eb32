"""The router's kernel, for `engine.kernels`. Plain farms never load this."""

from collections.abc import Hashable

from tracesim.engine.assembly import kind_of_pool
from tracesim.engine.kernel.network.rules import run_network
from tracesim.engine.kernel.network.state import Router
from tracesim.engine.routed.assembly import bare_router
from tracesim.engine.setting import Setting
from tracesim.workload.blocks import Block

__all__ = ["run_network", "sample_of", "shape_of", "uncompiled"]

_EVENTS_UNCOMPILED = 1 << 13  # in one call, so that a long run soon has the chance to compile


def shape_of(setting: Setting) -> Hashable:
    """The router is compiled once, and each kind of station by itself."""
    return frozenset(
        (
            farm.discipline,
            kind_of_pool(farm),
            farm.slots > 1,
            farm.draws_setups,
            gives_up,
            farm.is_numbered,
            bool(farm.balance),
        )
        for farm, gives_up in zip(setting.farms, setting.giving_up, strict=True)
    )


def sample_of(setting: Setting) -> Router:
    return bare_router(setting, 0.0, 1)


def uncompiled(router: Router, block: Block, until: float) -> bool:
    events, router.events_at_once = router.events_at_once, _EVENTS_UNCOMPILED
    done = run_network(router, block.viewed(), until)
    router.events_at_once = events
    return done
