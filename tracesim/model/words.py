"""The words that people bring from other tools, and the error for a name that is not known.

A word is pointed to and not accepted, as it seldom means quite the same: the user should see which
option they get.
"""

import re
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar

from tracesim.errors import InputError, quote
from tracesim.model.parameters import option_name, parameters_of
from tracesim.notices import opt

Declared = TypeVar("Declared", bound=type)

# For each option: what it is, and its other names. Case, dashes and underscores do not count.
OTHER_WORDS = {
    "servers": (
        "the most servers that can be on",
        "max-instances max-replicas max-scale max-servers max-size instances replicas nodes pods "
        "machines runners agents reserved-concurrency",
    ),
    "slots": (
        "the jobs that one server runs at once",
        "concurrency container-concurrency max-concurrency",
    ),
    "always_on": (
        "the servers that never switch off",
        "min-instances min-replicas min-scale min-servers min-size provisioned-concurrency",
    ),
    "spare": ("the servers that are kept free", "idle-count min-idle headroom warm-pool"),
    "start_on": ("the servers that begin idle", "initial-scale initial-instances warm-start"),
    "setup": (
        "the time that a server takes to start",
        "cold-start cold-start-time startup startup-time boot boot-time init-time setup-time",
    ),
    "delayed_off": (
        "the time that an idle server stays on",
        "keep-alive keep-warm idle-timeout idle-time scale-down-delay cooldown ttl",
    ),
    "autoscale": ("the rule that adds and removes servers", "hpa kpa knative target-concurrency"),
    "capacity": ("the most jobs in the system", "queue-size queue-length max-queue backlog buffer"),
    "discipline": ("the order in which jobs are served", "policy scheduling"),
    "price": ("what a server costs for a unit of time", "cost"),
    "patience": (
        "the time that a job waits before it gives up",
        "queue-timeout max-wait",
    ),
    "timeout": ("the time that a client waits for an answer", "client-timeout deadline"),
    "retries": ("the further attempts after one that fails", "retry max-retries"),
    "users": ("the clients in a closed loop", "vus clients population terminals"),
    "think": ("a user's pause between requests", "think-time"),
    "balance": ("the load balancer's rule", "lb load-balancer balancer routing"),
    "cores": ("the processors that a server's jobs share", "cpus vcpus"),
    "arrival_rate": ("the jobs that arrive in a unit of time", "rate rps qps lambda"),
    "service_rate": ("the jobs that a server finishes in a unit of time", "mu"),
    "load": ("the work as a share of what the servers can do", "rho utilization"),
    "end": ("the time at which the clock stops", "duration until horizon"),
    "jobs": ("the number of arrivals", "requests customers"),
    "where": ("a condition on the rows of a log", "filter"),
    "replications": ("the number of independent runs", "n runs reps repeats trials"),
    "workers": ("the threads that run a study", "threads n-jobs"),
    "require": ("a target, such as 'p99_response<=60'", "slo sla goal"),
    "table": ("a file for the result", "output csv"),
}
# The metrics that show what an option does, for those who ask for it as a metric.
_SHOWN_BY = {
    "servers": "server_time",
    "slots": "mean_in_system or utilization",
    "patience": "p_abandon",
    "timeout": "timed_out or p_fail",
    "retries": "attempts",
}
AT_SPEED_1 = "taken as seconds at speed 1"  # of a log's sizes, which are read without the farm
_PERCENTILE = re.compile(r"p(50|95|99)(?:latency|response|(wait))?")
_ALIKE = 0.72  # below this, the nearest name is mostly an unrelated one


def meant_by(written: object, names: Iterable[str]) -> str | None:
    """The name that a word stands for, or that it is a slip for."""
    from difflib import get_close_matches

    spellings, word = _spellings(names), _bare(written)[:80]
    nearest = get_close_matches(word, spellings, n=1, cutoff=_ALIKE)
    begun = [name for name in names if len(word) > 3 and _bare(name).startswith(word)]
    if word not in spellings and begun:
        return begun[0]
    return spellings[nearest[0]] if nearest else None


def advice(written: object, names: Iterable[str], spelt: Callable[[str], str]) -> str:
    """What to write instead, as a sentence with a space before it, or nothing."""
    names = list(names)
    if percentile := _PERCENTILE.fullmatch(_bare(written)):
        metric = f"p{percentile[1]}_{percentile[2] or 'response'}"
        return (
            f" It is the metric {metric}. A study shows it with {opt.metric(metric)}, and tune "
            f"holds it to a bound with {opt.require(f'{metric}<=60')}."
        )
    if (name := meant_by(written, names)) not in names:
        return ""
    return f" Did you mean {spelt(name)}{_meaning(name)}?"


def unknown_keyword(written: str, names: Iterable[str], call: str) -> InputError:
    return InputError(
        f"Unknown option {quote(written)}.{advice(written, names, str)}",
        f"See help(tracesim.{call}) for the options.",
    )


def unknown_variable(kind: str, written: object, names: Iterable[str]) -> InputError:
    names, word = list(names), _bare(written)
    if word == "queue":
        return InputError(
            f"{kind} 'queue' stands for several parameters.",
            "Vary service or arrival, as in 'service=exp:mean=1;erlang:k=4,mean=1', or servers or "
            "capacity.",
        )
    parts = [option_name(name) for name in names if _bare(name).endswith(f".{word}")]
    parts.sort(key=lambda name: not name.startswith("service."))  # the likeliest first
    # As an option, workers are a study's threads, which nobody would vary.
    guess = advice("servers" if word == "workers" else written, names, option_name)
    if parts and word not in _spellings(names):
        guess = f" Did you mean {parts[0]}?"
        guess += f" Or {', '.join(parts[1:])}?" if parts[1:] else ""
    owner = str(written).lower().replace("-", "_").partition(".")[0]
    listed = [name for name in names if name.startswith(f"{owner}.")]
    listed = listed or [name for name in names if "." not in name]
    more = ", or a part of one, such as service.mean" * ("." not in "".join(listed))
    return InputError(
        f"Unknown {kind} {quote(written)}.{guess}",
        f"Choose from: {', '.join(map(option_name, listed))}{more}.",
    )


def not_a_metric(written: object, names: Iterable[str]) -> InputError | None:
    """The error for a parameter, under any of its names, where a metric should be."""
    if (name := _spellings(names).get(_bare(written), "")) not in names:
        return None
    return InputError(
        f"{quote(written)} is not a metric. Set or vary it as {opt[name]}{_meaning(name)}.",
        f"A metric is a result, such as {_SHOWN_BY.get(name, 'p99_response, setups or cost')}.",
    )


def checking_keywords(owner: Declared) -> Declared:
    """Has a dataclass of parameters answer a mistyped keyword with the nearest."""
    make = owner.__init__  # type: ignore[misc]

    @wraps(make)
    def checked(self: object, *places: Any, **keywords: Any) -> None:
        for name in keywords:
            if name not in parameters_of(owner):
                raise unknown_keyword(name, parameters_of(owner), owner.__name__)
        make(self, *places, **keywords)

    owner.__init__ = checked  # type: ignore[misc]
    return owner


def _meaning(name: str) -> str:
    return f", {OTHER_WORDS[name][0]}" if name in OTHER_WORDS else ""


def _spellings(names: Iterable[str]) -> dict[str, str]:
    others = {
        _bare(word): name for name, (_, words) in OTHER_WORDS.items() for word in words.split()
    }
    return others | {_bare(name): name for name in names}


def _bare(word: object) -> str:
    return re.sub(r"[-_\s]", "", str(word).lower())
