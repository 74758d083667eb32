"""What one setting achieves, in sentences."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from tracesim.engine.setting import Workload
from tracesim.metrics import METRICS, WORST, member_of, split_scope
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.notices import counted
from tracesim.report.words.quantities import (
    Value,
    amount,
    exact_time,
    mean_of,
    percent,
    uncapitalized,
)
from tracesim.report.words.settings import listed
from tracesim.stats.intervals import Estimate
from tracesim.stats.pooling import percentile_in
from tracesim.workload.trace import Trace

Figures = Mapping[str, Value]  # by their full names

FATES = {"p_loss": ("lost", "are lost"), "p_abandon": ("abandoned", "give up")}
_VERBS = {**{name: verb for name, (_, verb) in FATES.items()}, "p_fail": "fail"}
_COUNTS = {
    "setups": "the number of cold starts",
    "abandoned": "the number that give up",
    "timed_out": "the number that time out",
}
_NOUNS = {"p_storm": "share of runs with a retry storm"}


def sentence(clauses: Iterable[str]) -> str:
    *others, last = [clause for clause in clauses if clause] or [""]
    text = ", and ".join(filter(None, (", ".join(others), last)))
    return text and f"{text[0].upper()}{text[1:]}."


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def noun(key: str) -> str:
    """`mean wait of class gold`."""
    name = split_scope(key)[1]
    return _NOUNS.get(name, uncapitalized(METRICS[name].label)) + _among(key)


def leading(measured: Collection[str]) -> str:
    """What to tell first, unasked. A service level is measured only for one who wants it."""
    return "service_level" if "service_level" in measured else "p99_response"


def cost_shown(workload: Workload, measured: Collection[str]) -> list[str]:
    """One name or none. A run of random jobs has no length of its own, so it goes by the hour."""
    names = ["cost"] if isinstance(workload, Trace) else ["hourly_cost", "cost"]
    return [name for name in names if name in measured][:1]


def unserved_shares(many: Iterable[Figures]) -> list[str]:
    """Times are those of the jobs that were served, so these must be shown beside them."""
    many = list(many)
    return ["p_fail"] if has_any("timed_out", many) else [n for n in FATES if has_any(n, many)]


def has_any(metric: str, many: Iterable[Figures]) -> bool:
    return any(mean_of(one.get(metric, 0.0)) > 0 for one in many)


def left_out(many: Iterable[Figures]) -> str:
    """The note for times that are shown, of one setting or of several."""
    many = list(many)
    names = unserved_shares(many)
    most = {name: max(mean_of(one.get(name, 0.0)) for one in many) for name in names}
    up_to = "up to " * (len(many) > 1)
    fates = [f"{up_to}{percent(share)} of jobs {_VERBS[name]}" for name, share in most.items()]
    storm = "Where a retry storm never drains, the times are only those from before it."
    return joined(
        sentence([listed(fates), "the times leave them out"]) if fates else "",
        storm * has_any("p_storm", many),
    )


def extent(label: str, least: str, most: str, known: int, settings: int) -> str:
    """How far a figure ranges over a sweep, which has it for so many of its settings."""
    if least == most:
        return f"{label} is {least}" + (", and the same in the others." if known > 1 else ".")
    return f"{label} ranges from {least} to {most}, over {counted(settings, 'setting')}."


def heed(warnings: Sequence[str]) -> str:
    plural = "s" * (len(warnings) > 1)
    return f"Read the warning{plural} before you rely on this." if warnings else ""


class Claims:
    """Clauses about a setting's figures. `bounds` are targets, from which each is told apart."""

    def __init__(
        self,
        figures: Figures,
        farm: Farm,
        time_unit: str | None,
        bounds: Mapping[str, float] | None = None,
    ) -> None:
        self._figures, self._farm, self._unit = figures, farm, time_unit
        self._bounds = bounds or {}

    def about(self, key: str) -> str:
        """`99% of jobs finish within 28.3 s`."""
        name, value = split_scope(key)[1], self._amount(key)
        if math.isnan(self._mean(key)):
            return f"the {noun(key)} is undefined"
        among = _among(key)
        is_of_runs = getattr(self._figures[key], "half_width", 0) > 0
        if key.startswith(WORST) and is_of_runs and not percentile_in(name):
            among = " in a run's worst period"  # and not in the one that is worst on average
        is_partial = unserved_shares([self._figures]) or self._mean("p_storm") > 0
        served = "served jobs" if is_partial else "jobs"
        if asked := percentile_in(name):
            verb = "finish within" if asked[1] == "response" else "wait no more than"
            return f"{asked[0]}% of {served}{among} {verb} {value}"
        if name == "service_level":
            farm = self._farm
            if isinstance(farm, Network) and key.startswith("station."):
                farm = farm.farm_at(member_of(split_scope(key)[0]))
            verb = "wait no more than" if isinstance(farm, Network) else "start within"
            return f"{value} of jobs{among} {verb} {exact_time(farm.within or 0.0, self._unit)}"
        if name == "p_wait":
            return f"{value} of {served}{among} have to wait"
        if name in _VERBS:
            return f"{value} of jobs{among} {_VERBS[name]}"
        if name == "wasted_work":
            return f"{value} of the servers' work goes to attempts that time out"
        if METRICS[name].quantity == "count":
            counted = _COUNTS.get(name, f"the number of {uncapitalized(METRICS[name].label)}")
            counted += " jobs" * (name in ("arrived", "completed", "lost", "unfinished"))
            return f"{counted}{among} is {value}{self._called_off() * (key == 'setups')}"
        return f"the {noun(key)} is {value}"

    def failures(self) -> str:
        """A retry storm, or requests that time out. Either matters more than any time does."""
        if (share := self._mean("p_storm")) > 0:
            which = f" in {percent(share)} of the runs" * (share < 1)
            return (
                f"A retry storm never drains{which}: {self._some('unfinished', 'requests')} get no "
                "answer, and the times are only those from before it."
            )
        if not self._mean("timed_out") > 0:
            return ""
        failed, others = self._amount("p_fail"), [n for n in FATES if self._mean(n) > 0]
        if not others:
            return f"{failed} of requests time out: {self._some('timed_out', '').rstrip()}."
        parts = {"time out": self._mean("timed_out") / self._mean("arrived")}
        parts |= {_VERBS[name]: self._mean(name) for name in others}
        ways = [f"{percent(part)} {verb}" for verb, part in parts.items()]
        return f"{failed} of requests fail: {listed(ways)}."

    def with_fates(self, said: Sequence[str]) -> str:
        """Those clauses as a sentence, which also tells of the jobs that went unserved."""
        if failures := self.failures():
            return joined(failures, sentence(said))
        clauses = []
        for name, (count, fate) in FATES.items():
            share = self._figures[name]
            if mean_of(share) > 0:
                clauses.append(f"{self._some(count)} {fate} ({self._amount(name)})")
            elif isinstance(share, Estimate) and share.high > 0:
                clauses.append(f"no jobs {fate} in these runs, though {percent(share.high)} might")
                clauses[-1] += " be" * (name == "p_loss")
        if self._mean("unfinished") > 0.005 * self._mean("arrived"):
            clauses.append(f"{self._some('unfinished')} are unfinished at the end")
        none = "none" if said and "% of jobs" in said[-1] else "no job"
        return sentence([*said, *(clauses or [f"{none} is lost"])])

    def bill(self, *, with_cold_starts: bool = False) -> str:
        """`That takes 52.8 server-hours, which cost 132.02.`"""
        time = self._amount("server_time")
        is_in_hours = "server-hours" in time
        takes = [time if is_in_hours else f"{time} of server time"]
        if with_cold_starts and any(farm.mean_setup for farm in self._farm.farms):
            setups = self._amount("setups")
            takes.insert(0, f"{setups} cold start{'s' * (setups != '1')}{self._called_off()}")
        cost = ""
        if "cost" in self._figures:
            cost = f", which cost{'s' * (not is_in_hours)} {self._amount('cost')}"
        return f"That takes {listed(takes)}{cost}."

    def _called_off(self) -> str:
        """Setups are counted as they begin, though many may never bring a server up."""
        is_any = self._mean("cancelled_setups") > 0
        return f" ({self._amount('cancelled_setups')} called off)" if is_any else ""

    def _some(self, count: str, things: str = "jobs") -> str:
        some, arrived = self._mean(count), self._mean("arrived")
        about = "" if float(some).is_integer() and float(arrived).is_integer() else "on average "
        return f"{about}{some:,.{0 if some >= 10 or not about else 2}f} of {arrived:,.0f} {things}"

    def _mean(self, key: str) -> float:
        return mean_of(self._figures.get(key, math.nan))

    def _amount(self, key: str) -> str:
        return amount(key, self._figures.get(key, math.nan), self._unit, self._bounds.get(key))


def _among(key: str) -> str:
    scope = split_scope(key)[0]
    if not scope:
        return ""
    if scope == WORST:
        return " in the worst period"
    return f" {'at' if scope.startswith('station.') else 'of class'} {member_of(scope)}"
