"""Exact steady states, in words and small tables."""

import math
from collections.abc import Sequence

from tracesim.formulas import Theory
from tracesim.model.network import Network
from tracesim.notices import opt
from tracesim.report.parts.model_lines import lines_of_theory
from tracesim.report.summary import Summary, Table, figure
from tracesim.report.words.claims import FATES, extent, joined, left_out, unserved_shares
from tracesim.report.words.quantities import metric_label
from tracesim.report.words.settings import parameter_columns, setting_in_words, setting_name
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.theories import TheoryRow, TheorySweep

_MOST_STATES = 11
_MOST_FORMULAS = 4
_MOST_LOADS = 6


def summarize_theory(theory: Theory) -> Summary:
    unit = theory.workload.time_unit
    rows = [(metric_label(name, unit), figure(x, 7)) for name, x in theory.metrics.items()]
    tables = [Table("Steady state", ("Metric", "Exact"), rows)] if rows else []
    if theory.stations:
        tables.append(_stations(theory))
    classes = theory.classes
    known = {name for figures in classes.values() for name in figures}
    main = ("mean_response", "mean_wait", "p_abandon", "p_wait", "throughput")
    if names := [name for name in main if name in known][:4]:
        headings = ("Class", *(metric_label(name, unit) for name in names))
        lines = [(one, *(figure(classes[one].get(n), 7) for n in names)) for one in classes]
        tables.append(Table("Classes", headings, lines, hint=f"{opt.json} has the other metrics."))
    if (states := theory.state_probabilities) is not None:
        likeliest_count = int(states.argmax())
        first = likeliest_count - _MOST_STATES // 2 if likeliest_count >= _MOST_STATES else 0
        likeliest = enumerate(states[first : first + _MOST_STATES].tolist(), first)
        rows = [(f"{jobs:,}", figure(share, 6)) for jobs, share in likeliest]
        hint = f"{opt.json} has the others." if len(states) > len(rows) else ""
        tables.append(Table("State probabilities", ("Jobs", "Share of time"), rows, 0, hint=hint))
    model = lines_of_theory(theory.farm, theory.workload)
    return Summary("Theory", _answer(theory), [*model, ("Formula", theory.name or "none")], tables)


def _answer(theory: Theory) -> str:
    if not theory.metrics:
        return f"Theory has no response time for this network. {_bottleneck(theory)}"
    response, unit = theory.metrics.get("mean_response"), theory.workload.time_unit
    answer = (
        "The mean response time is not finite, or has no formula."
        if response is None
        else f"The exact mean response time is {figure(response, 7)}{' s' * bool(unit)}."
    )
    for name, (_, fate) in FATES.items():
        if share := theory.metrics.get(name):
            answer += f" {100 * share:.4g}% of jobs {fate}, and response times leave them out."
    if theory.workload.users:
        throughput = figure(theory.metrics["throughput"], 7)
        answer += f" The throughput is {throughput}{' a second' * bool(unit)}."
    return joined(answer, _bottleneck(theory) if len(theory.stations) > 1 else "")


def _bottleneck(theory: Theory) -> str:
    name, own = max(theory.stations.items(), key=lambda station: station[1]["load"])
    if own["load"] == 0:
        return ""
    is_bound = theory.workload.users and not theory.metrics
    return f"The bottleneck is {name}, at a load of {'up to ' * bool(is_bound)}{own['load']:.4g}."


def _stations(theory: Theory) -> Table:
    headings = {"visits": "Visits", "demand": "Demand", "load": "Load"}
    if theory.metrics:
        headings |= {"mean_wait": "Wait", "mean_response": "Response", "mean_in_system": "Jobs"}
    rows = [
        (name, *(figure(own.get(key), 5) for key in headings))
        for name, own in theory.stations.items()
    ]
    has_calls = isinstance(theory.farm, Network) and any(one.calls for one in theory.farm.stations)
    note = joined(
        "Visits and demand, which is service time, are those of one request.",
        "Wait and response are the means of one visit."
        if theory.metrics
        else "They suppose that no job fails.",
        "Times are in seconds." * bool(theory.workload.time_unit),
        "A caller's load counts the service of its calls, and not their waits." * has_calls,
        "The loads are the most that these users could make."
        * bool(theory.workload.users and not theory.metrics),
    )
    hint = f"{opt.json} has the other metrics." if theory.metrics else ""
    return Table("Stations", ("Station", *headings.values()), rows, note=note, hint=hint)


def summarize_theories(sweep: TheorySweep, named: Sequence[Measure], for_page: bool) -> Summary:
    rows, every = sweep.rows, [row.metrics for row in sweep.rows]
    solved = [row.theory for row in rows if row.theory]
    unit = solved[0].workload.time_unit
    keys = [*(one.key for one in named or sweep.headlines()), *unserved_shares(every)]
    columns = parameter_columns([row.parameters for row in rows], None, for_page)
    labels, has_only_loads = len(columns), not any(every)
    if has_only_loads:
        loads = [row.theory.stations if row.theory else {} for row in rows]
        for name in list(dict.fromkeys(name for own in loads for name in own))[:_MOST_LOADS]:
            columns[f"Load of {name}"] = [figure(own.get(name, {}).get("load")) for own in loads]
    for key in () if has_only_loads else keys:
        columns[metric_label(key, unit)] = [figure(row.exact(key), 7) for row in rows]

    hint = f"{opt.metric} shows another metric, and {opt.table} has them all."
    table = Table.of("Loads" if has_only_loads else "Steady states", columns, labels, hint=hint)

    varied = set(rows[0].parameters)
    if len({one.workload.arrival for one in solved}) > 1:
        varied.add("arrival")
    formulas = "; ".join(list(dict.fromkeys(one.name or "none" for one in solved))[:_MOST_FORMULAS])
    model = lines_of_theory(solved[0].farm, solved[0].workload, varied)
    answer = joined(_extremes(rows, keys[0], unit, for_page), left_out(every))
    return Summary("Theory", answer, [*model, ("Formula", formulas)], [table])


def _extremes(rows: Sequence[TheoryRow], key: str, unit: str | None, for_page: bool) -> str:
    def told(row: TheoryRow) -> str:
        name = setting_in_words(row.parameters, None) if for_page else setting_name(row.parameters)
        return f"{figure(row.exact(key), 7)} {'with' if for_page else 'at'} {name}"

    label = metric_label(key, unit)
    known = [row for row in rows if not math.isnan(row.exact(key))]
    if not known:
        return f"{label} has no formula in any setting."
    least, most = (told(pick(known, key=lambda row: row.exact(key))) for pick in (min, max))
    return extent(label, least, most, len(known), len(known))
