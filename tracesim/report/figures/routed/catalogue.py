"""Which of these figures a result has."""

from collections.abc import Callable, Mapping
from functools import cache, partial

from tracesim.files.outputs import Outputs
from tracesim.report.cases import Case, cases_of
from tracesim.report.figures.canvas.palette import LINES
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, legible
from tracesim.report.figures.routed.network import draw_network
from tracesim.report.figures.routed.requests import draw_requests
from tracesim.report.figures.routed.servers import draw_server_loads
from tracesim.report.figures.routed.stations import draw_time_spent
from tracesim.report.figures.routed.users import draw_users, varies_users
from tracesim.report.words.claims import joined
from tracesim.report.words.settings import is_long, setting_in_words
from tracesim.study.questions.replication import Sweep
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run, run_once


def with_routing(result: FarmResult, own: Catalogue, *, is_asked: bool) -> Catalogue:
    """They lead where the main figure would say less, unless a metric `is_asked` for."""
    found = _routed(result)
    main, *others = own.items()
    if main[0] == "timeline":
        leading: list[str] = [name for name in ("network", "requests", "time") if name in found]
    else:
        leading = ["users"] * ("users" in found and not (is_asked or hasattr(result, "best")))
    return {name: found[name] for name in leading} | dict([main]) | found | dict(others)


def _routed(result: FarmResult) -> Catalogue:
    cases, found = cases_of(result), Catalogue()

    @cache
    def watched(at: int) -> Run:
        """A study keeps no run's course, so its first replication is run again."""
        if isinstance(result, Run) and result.history:
            return result
        return run_once(cases[at].setting, Outputs(), warmup=result.warmup, history=True)

    def requests() -> Drawing:
        history = watched(last).history
        assert history
        return _of_one_run(draw_requests(watched(last), history), result)

    def servers() -> Drawing:
        runs = {_name(cases[at]): watched(at) for at in numbered[:: 1 if is_sweep else -1]}
        return _of_one_run(draw_server_loads(runs), result)

    last, is_sweep = len(cases) - 1, type(result) is Sweep
    if isinstance(result, Sweep) and varies_users(result):
        found["users"] = partial(draw_users, result)
    if cases and not is_sweep:
        drawers: dict[str, Callable[[], Drawing]] = {}
        if cases[last].stations:
            drawers["network"] = partial(draw_network, cases[last])
            drawers["time"] = partial(draw_time_spent, cases[last])
        clients = cases[last].setting.workload.options
        if (clients.timeout or clients.retries) and cases[last].mean("arrived") > 0:
            drawers["requests"] = requests
        found |= _titled(drawers, cases[last])
    farms = enumerate(case.setting.farms for case in cases)
    numbered = [at for at, own in farms if any(one.is_numbered and one.servers > 1 for one in own)]
    if numbered and len(cases) <= len(LINES):
        found["servers"] = servers
    return found


def _name(case: Case) -> str:
    return legible(setting_in_words(case.parameters, case.setting.workload.time_unit), 60)


def _titled(drawers: Mapping[str, Callable[[], Drawing]], case: Case) -> Catalogue:
    def titled(draw: Callable[[], Drawing]) -> Drawing:
        drawing, name = draw(), "" if is_long(case.parameters) else _name(case)
        return drawing._replace(title=f"{drawing.title}, for {name}") if name else drawing

    return {name: partial(titled, draw) for name, draw in drawers.items()}


def _of_one_run(drawing: Drawing, result: FarmResult) -> Drawing:
    which = "This is the first replication." * (getattr(result, "replications", 1) > 1)
    return drawing._replace(note=joined(drawing.note, which))
