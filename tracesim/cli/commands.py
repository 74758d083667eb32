"""The commands. Each imports what it needs, and its docstring goes into its `--help`."""

from collections.abc import Callable
from typing import Any

import typer

import tracesim as ts
from tracesim.calls import options as shared
from tracesim.cli import options as o
from tracesim.cli.console import print_json, say
from tracesim.cli.delivery import delivering
from tracesim.cli.options import Given
from tracesim.cli.registry import command
from tracesim.files.outputs import TABLE_ENDINGS
from tracesim.notices import opt

_LISTED_JOBS = 200_000  # a longer run does not keep its jobs just to print ten of them
_ANY_MODEL = o.ANY_SOURCE + shared.MODEL
_STUDY = shared.MEASURING + shared.STUDY
_STUDY_OUTPUT = o.OUTPUT + o.METRIC


@command(
    log=o.SOURCE + shared.DESCRIBING,
    output=o.OUTPUT,
)
def describe(log: Given, output: Given) -> None:
    with delivering(output) as delivery:
        delivery.result = ts.describe(**log)


@command(
    model=o.SOURCE + shared.without(shared.REPLAY_MODEL, "resample"),
    run=shared.MEASURING + o.RUN_FILES,
    output=o.OUTPUT,
)
def trace(model: Given, run: Given, output: Given) -> None:
    _single_run(model, run, output)


@command(
    model=shared.RANDOM_MODEL,
    run=shared.MEASURING + o.RUN_FILES,
    output=o.OUTPUT,
)
def random(model: Given, run: Given, output: Given) -> None:
    """Without --queue it starts from the reference farm: 5 servers, setup 5, delayed-off 0.1, gaps
    exp:rate=0.35 and sizes erlang:k=3,rate=1.
    """
    _single_run(model, run, output)


@command(
    tests=o.argument("folder", "DIR", "A folder with num_tests.txt.")
    + shared.SEED
    + shared.only(shared.READING, "decimal")
    + o.BATCH_FILES,
    output=shared.only(o.OUTPUT, "table", "json"),
)
def batch(tests: Given, output: Given) -> None:
    with delivering(output, folder=tests.get("out")) as delivery:
        result = delivery.result = ts.batch(**tests, progress=delivery.progress)
    for error in result.errors:
        say("Error", error)
    if result.errors:
        raise typer.Exit(2)


@command(
    model=shared.RANDOM_MODEL,
    study=shared.only(shared.MEASURING, "warmup") + shared.STUDY,
    output=o.OUTPUT,
)
def warmup(model: Given, study: Given, output: Given) -> None:
    """It also checks the run against one twice as long."""
    _study(ts.warmup, model, study, output)


@command(model=_ANY_MODEL, study=_STUDY, output=_STUDY_OUTPUT)
def replicate(model: Given, study: Given, output: Given) -> None:
    _study(ts.replicate, model, study, output)


@command(
    question=tuple(one._replace(required=True) for one in shared.only(shared.QUESTION, "baseline")),
    model=_ANY_MODEL,
    study=_STUDY,
    output=_STUDY_OUTPUT,
)
def compare(question: Given, model: Given, study: Given, output: Given) -> None:
    _study(ts.compare, model, question | study, output)


@command(
    question=shared.only(shared.QUESTION, "vary", "baseline"),
    model=_ANY_MODEL,
    study=_STUDY,
    output=_STUDY_OUTPUT,
)
def sweep(question: Given, model: Given, study: Given, output: Given) -> None:
    _study(ts.sweep, model, question | study, output)


@command(
    question=shared.QUESTION,
    model=_ANY_MODEL,
    study=_STUDY,
    output=_STUDY_OUTPUT,
)
def tune(question: Given, model: Given, study: Given, output: Given) -> None:
    """A condition holds when the whole interval meets it. The status is 1 if none qualifies."""
    if _study(ts.tune, model, question | study, output).best is None:
        raise typer.Exit(1)


@command(
    question=o.ANY_SOURCE + shared.STAFFING,
    output=shared.ROTA + _STUDY_OUTPUT,
)
def staff(question: Given, output: Given) -> None:
    """No period gets more than --servers. The rota has no shifts or breaks. The status is 1 if some
    period cannot be shown to meet a condition.
    """
    from tracesim.files.tables import fill_table

    with delivering(output, question.get("source", ())) as delivery:
        draft = "rota" in output and delivery.outputs.draft(output["rota"], TABLE_ENDINGS)
        result = ts.staff(**question, metric=output.get("metric"), progress=delivery.progress)
        delivery.result = result
        if draft:
            fill_table(draft, result.rota)
    if not result.confirmed:
        raise typer.Exit(1)


@command(
    model=shared.FARM + shared.RANDOM_JOBS + shared.TRAITS + shared.OPTIONAL_VARY,
    output=_STUDY_OUTPUT,
)
def theory(model: Given, output: Given) -> None:
    from tracesim.engine.setting import input_files

    if "metric" in output and "vary" not in model:
        raise ts.InputError(
            f"{opt.metric} chooses what to show of several settings. Add {opt.vary}."
        )
    with delivering(output) as delivery:
        result = delivery.result = ts.theory(**model)
        if isinstance(result, ts.Theory):
            delivery.outputs.protect(input_files(result.farm, result.workload))


@command(
    sample=o.argument("distribution", "DIST", "name:key=value,...") + o.SAMPLE + shared.SEED,
    output=shared.without(o.OUTPUT, "table"),
)
def dist(sample: Given, output: Given) -> None:
    """
    \b
    exp:rate=2 or exp:mean=0.5       erlang:k=3,rate=1 or erlang:k=3,mean=3
    det:mean=1                       uniform:low=1,high=3
    hyperexp:mean=1,cv=2             lognormal:mean=1,cv=2
    weibull:shape=0.7,mean=1         pareto:shape=2.5,mean=1
    poisson:mean=4                   gamma:shape=0.5,mean=1
    empirical:file=sizes.txt
    """
    from tracesim.variates.distributions import distribution

    source = distribution(sample.pop("distribution"))
    with delivering(output, source.files) as delivery:
        delivery.result = ts.dist(source, **sample)


@command(
    route=o.argument("file", "ROUTE.toml", "The route, which options override.", required=False)
    + shared.ROUTE,
    run=o.BUS_RUN + shared.SEED + o.BUS_FILES,
    output=o.OUTPUT,
)
def bus(route: Given, run: Given, output: Given) -> None:
    from tracesim.files.tables import table_sink

    file = route.pop("file", None)
    chosen = (ts.Route() if file is None else ts.read_route(file)).replace(**route)
    with delivering(output, [file] if file else []) as delivery:
        if "timeline" in run:
            draft = delivery.outputs.draft(run["timeline"], TABLE_ENDINGS)
            run["timeline"] = delivery.closing.enter_context(table_sink(draft))
        elif "every" in run:
            raise ts.InputError(
                f"{opt.every} sets the step of a timeline. Add {opt.timeline('FILE')}."
            )
        delivery.result = ts.bus(chosen, **run, progress=delivery.progress)


@command(
    where=o.argument("folder", "DIR", "Default: traces.", required=False),
    output=shared.only(o.OUTPUT, "json"),
)
def samples(where: Given, output: Given) -> None:
    files, folder = ts.samples(**where), where.get("folder", "traces")
    if output:
        print_json({"files": list(map(str, files))})
    else:
        print(f"Copied {len(files)} files to {folder}. Try: tracesim trace {folder}/t1")


def _single_run(model: Given, run: Given, output: Given) -> None:
    from tracesim.calls.runs import run_from

    with delivering(output, folder=run.get("out")) as delivery:
        options = {"records": False, **model, **run, "progress": delivery.progress}
        source = options.pop("source", None)
        delivery.result = run_from(
            None,
            None,
            source,
            options,
            delivery.outputs,
            jobs_to_list=_LISTED_JOBS,
            history=delivery.draws,
        )


def _study(call: Callable[..., Any], model: Given, study: Given, output: Given) -> Any:
    with delivering(output, model.get("source", ())) as delivery:
        metric = output.get("metric")
        delivery.result = call(**model, **study, metric=metric, progress=delivery.progress)
    return delivery.result
