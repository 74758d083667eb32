"""A command's help: one screen for `-h`, and every option under its heading for `--help`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tracesim.calls.options import Group, Option
from tracesim.model.parameters import option_name
from tracesim.notices import with_flags


class Brief(NamedTuple):
    common: str  # the options that most people need
    examples: tuple[str, str]


_PLAN = "traces/measured/pool-4.log.gz --logged-servers 4"
_CALLS = "traces/calls.csv --count-column calls \\\n    --service exp:mean=240 --within 20"
_SHOP = "--network traces/shop.toml --arrival-rate 18"
BRIEFS = {
    "describe": Brief(
        "arrival_column service_column service_unit count_column where timezone by plot report",
        ("traces/day.csv --plot load.png", "traces/access.log --where path=/render --by 6h"),
    ),
    "trace": Brief(
        "servers setup delayed_off logged_servers arrival_column service_column where traffic out "
        "records plot",
        ("traces/t1 --out results", f"{_PLAN} --servers 6"),
    ),
    "random": Brief(
        "queue load arrival_rate service servers setup delayed_off network jobs seed plot",
        ("--queue M/M/1 --load 0.8 --jobs 50000", f"{_SHOP} --jobs 5000"),
    ),
    "batch": Brief(
        "out rng seed table json",
        ("traces/course --out results", "traces/course --rng python --seed 7 --out results"),
    ),
    "warmup": Brief(
        "queue load servers setup delayed_off jobs end replications seed plot",
        ("--queue M/M/1 --load 0.95 --jobs 20000 -n 100", "--delayed-off 10 --plot transient.png"),
    ),
    "replicate": Brief(
        "queue load arrival_rate service servers patience network replications precision seed "
        "report",
        ("--queue M/M/5 --load 0.8", f"{_SHOP} --end 300"),
    ),
    "compare": Brief(
        "baseline queue load servers setup delayed_off logged_servers metric replications report",
        (
            f"{_PLAN} \\\n    --servers 6 --baseline servers=4",
            "--delayed-off 10 --baseline delayed-off=0.1",
        ),
    ),
    "sweep": Brief(
        "vary metric queue load servers logged_servers network replications table plot",
        (
            "--queue M/M/1 --vary capacity=10,50 --vary load=0.9,1.1",
            f"{_PLAN} \\\n    --vary servers=4:8 --metric p95_response",
        ),
    ),
    "tune": Brief(
        "vary require minimize logged_servers traffic setup delayed_off price network report",
        (
            f"{_PLAN} \\\n    --vary servers=2:20 --require 'p95<=1'",
            "traces/day.csv --setup 30s --vary servers=4:12 \\\n"
            "    --vary delayed-off=0,1m,5m --require 'mean_wait<=15' --minimize server_time",
        ),
    ),
    "staff": Brief(
        "by require within count_column service patience shrinkage rota report",
        (
            "traces/day.csv --by 6h --require 'mean_wait<=15'",
            f"{_CALLS} --by 1h \\\n    --require 'service_level>=0.8' --rota rota.csv",
        ),
    ),
    "theory": Brief(
        "queue load arrival_rate service_rate within patience users think network vary plot",
        ("--queue M/M/1/10 --load 1.2", "--queue M/M/8 --arrival-rate 6 --within 0.5"),
    ),
    "dist": Brief(
        "n rng seed plot",
        ("erlang:k=3,rate=1 -n 10000 --rng mcg", "lognormal:mean=1,cv=2 --plot sizes.png"),
    ),
    "bus": Brief(
        "stops buses drive arrival_rate board end control replications seed plot",
        ("traces/route.toml --control hold --end 6000", "--buses 4 --plot buses.png"),
    ),
    "samples": Brief("json", ("", "practice")),
}
# For an option whose own first sentence is too long for a line, or says too little.
_ONE_LINE = {
    "arrival_column": "The log's column of arrival times.",
    "arrival_rate": "Arrivals in a unit of time, or such as 300/h.",
    "baseline": "The setting to compare with, such as servers=4.",
    "by": "The length of a period, such as 30m.",
    "count_column": "The log's column of arrivals in each period.",
    "delayed_off": "How long an idle server stays on: the keep-alive.",
    "end": "When the clock stops.",
    "jobs": "The number of arrivals in a run.",
    "load": "The share of the servers' time that is asked for.",
    "logged_servers": "The workers that wrote the log. Takes out its waits.",
    "metric": "What to show, such as p99_response.",
    "minimize": "Choose the least by this, such as cost.",
    "patience": "How long a job waits before it gives up.",
    "precision": "Replicate until intervals are so tight, such as 0.01.",
    "price": "Of one server, such as 2.50/h.",
    "queue": "Kendall notation, such as M/M/5 or M/E4/1/10.",
    "require": "A target to meet, such as 'mean_wait<=15'.",
    "rng": "The generator: pcg64, python, lcg or mcg.",
    "seed": "Of the random numbers. Default: 1.",
    "service": "Job sizes, such as exp:mean=240.",
    "service_column": "The log's column of service times.",
    "service_rate": "Jobs that one server does in a unit of time.",
    "service_unit": "Of the service times: ns, us, ms, s, m or h.",
    "setup": "How long a server takes to start: the cold start.",
    "shrinkage": "The share of paid time off duty, such as 0.3.",
    "traffic": "Replay X times as many jobs in the same hours.",
    "users": "So many users in a closed loop, in place of arrivals.",
    "vary": "Values to try, such as servers=2:20 or load=0.5,0.9.",
    "within": "The wait that service_level allows, such as 20.",
}


def examples(name: str) -> list[str]:
    return [f"tracesim {name} {example}".rstrip() for example in BRIEFS[name].examples]


def write_examples(name: str, formatter: Any) -> None:
    with formatter.section("Examples (`tracesim samples` copies the files)"):
        formatter.write("".join(f"  {example}\n" for example in examples(name)))


def write_common(name: str, options: Group, formatter: Any) -> None:
    by_name = {option.name: option for option in options}
    rows = [(_label(by_name[key]), _one_line(by_name[key])) for key in BRIEFS[name].common.split()]
    width = max(len(label) for label, _ in rows)
    with formatter.section("Common options"):
        formatter.write("".join(f"  {label:{width}}  {text}\n" for label, text in rows))
    formatter.write(f"\n`tracesim {name} --help` has every option.\n")


def write_all(options: Group, formatter: Any) -> None:
    for heading, rows in _sections(options):
        with formatter.section(with_flags(heading)):
            formatter.write_dl(rows)


def _sections(options: Group) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    sections: dict[str, list[tuple[str, str]]] = {}
    for option in sorted(options, key=lambda option: not option.positional):
        text = with_flags(option.help) + " Required." * option.required
        sections.setdefault(option.heading or "Argument", []).append((_label(option), text))
    yield from sections.items()
    yield "Help", [("-h", "The common options, on one screen."), ("--help", "All of them.")]


def _label(option: Option) -> str:
    if option.positional:
        return option.value
    flags = ", ".join(filter(None, (option.short, f"--{option_name(option.name)}")))
    return f"{flags} {option.value}".rstrip()


def _one_line(option: Option) -> str:
    if option.name in _ONE_LINE and not option.heading.startswith("Route"):
        return _ONE_LINE[option.name]
    return with_flags(option.help).partition(". ")[0].rstrip(".") + "."
