"""What a setting must achieve: `--require p99_response<=60`."""

import math
import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from tracesim.arrays import Floats
from tracesim.engine.setting import Setting
from tracesim.errors import InputError, quote
from tracesim.metrics import (
    METRICS,
    OF_JOBS,
    OF_PERIODS,
    OF_STATIONS,
    WORST,
    class_scope,
    metric_named,
    station_scope,
)
from tracesim.model import Farm
from tracesim.model.classes import class_named
from tracesim.model.jobs import JobOptions
from tracesim.model.network import Network
from tracesim.model.parameters import parameters_of
from tracesim.model.words import not_a_metric
from tracesim.notices import opt
from tracesim.stats.intervals import Estimate
from tracesim.study.replications.options import Aim
from tracesim.study.replications.rows import Row
from tracesim.text import values
from tracesim.text.rates import Rate

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_CONDITION = re.compile(r"(.*[^<>=])(<=|>=|<|>)([^<>=]+)")  # a class's name may hold any sign
_FIGURE = re.compile(
    r"(?P<gain>improvement\.)?"
    r"(?:(?P<worst>worst\.)|class\.(?P<class>.+)\.|station\.(?P<station>.+)\.)?(?P<metric>.*)",
    re.IGNORECASE | re.DOTALL,
)
_NEEDS = {
    "observers": opt.observers("RATE"),
    "within": opt.within("TIME"),
    "price": opt.price("P"),
    "retries": opt.retries("N"),
}
_MEASURED_BY = {
    "worst": ("period", OF_PERIODS),
    "class": ("class", OF_JOBS),
    "station": ("station", OF_STATIONS),
}


@dataclass(frozen=True)
class Measure:
    """A metric of a row: `p_loss`, `worst.p_loss`, `class.gold.p_loss` or `improvement.p_loss`."""

    metric: str
    of_improvement: bool = False
    of_worst: bool = False
    of_class: str | None = None
    of_station: str | None = None

    @classmethod
    def parse(cls, text: str, where: str) -> "Measure":
        parts = _FIGURE.fullmatch(str(text).strip())
        assert parts
        try:
            name = metric_named(parts["metric"]).name
        except InputError as error:
            cause = not_a_metric(parts["metric"], parameters_of(Farm) | parameters_of(JobOptions))
            raise (cause or error).at(where) from None

        for group, (part, known) in _MEASURED_BY.items():
            if parts[group] and name not in known:
                raise InputError(
                    f"{where}: {name} is not measured by {part}.",
                    f"Choose from: {', '.join(known)}.",
                )
        scope = parts["class"], parts["station"]
        return cls(name, bool(parts["gain"]), bool(parts["worst"]), *scope)

    @classmethod
    def parse_all(cls, texts: str | Iterable[str] | None, where: str) -> list["Measure"]:
        given = [texts] if isinstance(texts, str) else texts or ()
        return list(dict.fromkeys(cls.parse(text, where) for text in given))

    @property
    def key(self) -> str:
        """Its full name among a row's estimates."""
        if self.of_station:
            return station_scope(self.of_station) + self.metric
        scope = WORST if self.of_worst else class_scope(self.of_class) if self.of_class else ""
        return scope + self.metric

    def available(
        self, where: str, setting: Setting, *, baseline: bool, observers: bool, periods: bool
    ) -> "Measure":
        """This figure, with its class spelt as the jobs spell it, if a study would measure it."""
        if self.of_improvement and not baseline:
            raise InputError(
                f"{where}: {self} needs {opt.baseline}, the setting to improve on.",
                f"Add one, such as {opt.baseline('delayed-off=0.1')}.",
            )
        figure, farms, needs = self, setting.farms, METRICS[self.metric].needs
        if self.of_station is not None:
            if not isinstance(setting.farm, Network):
                raise InputError(f"{where}: {self} needs stations.", f"Add {opt.network}.")
            figure = replace(self, of_station=setting.farm.station(self.of_station, where).name)
            farms = (setting.farm.farm_at(self.of_station),)
        has = {
            "observers": observers,
            "within": (farms[0] if self.of_station else setting.farm).within is not None,
            "price": any(farm.price is not None for farm in farms),
            "retries": bool(setting.workload.options.retries),
        }
        if needs and not has[needs]:
            raise InputError(f"{where}: {self.metric} is measured only with {_NEEDS[needs]}.")
        if self.metric == "hourly_cost" and not any(isinstance(f.price, Rate) for f in farms):
            raise InputError(f"{where}: hourly_cost needs a unit, as in {opt.price('2.50/h')}.")
        if self.of_worst and not periods:
            raise InputError(
                f"{where}: {self} needs periods. Add {opt.by}, such as {opt.by('1h')}."
            )
        if self.of_class is None:
            return figure
        if not (names := setting.workload.traits.class_names):
            raise InputError(
                f"{where}: {self} needs classes. Add {opt.classes} or {opt.class_column}."
            )
        return replace(self, of_class=class_named(self.of_class, names, where))

    @classmethod
    def named_in(cls, row: Row, texts: str | Iterable[str] | None) -> list["Measure"]:
        """Those of `--metric`, if the row has them."""
        has = {
            "baseline": bool(row.baseline),
            "observers": "observed_p_idle" in row.metrics,
            "periods": bool(row.estimation.outcomes.periods),
        }
        named = cls.parse_all(texts, opt.metric)
        return [one.available(opt.metric, row.estimation.setting, **has) for one in named]

    def of(self, row: Row) -> Estimate:
        found = row._gains if self.of_improvement else row.estimation.estimates
        return found.get(self.key, Estimate(math.nan))

    def samples(self, row: Row) -> Floats:
        """Its value in each replication."""
        own = row.estimation.samples[self.key]
        if self.of_improvement and row.baseline:
            return row.baseline.estimation.samples[self.key] - own
        return own

    def exact(self, row: Row) -> float | None:
        """By theory, where that has it."""
        own = row.theory.exact(self.key) if row.theory and not self.of_worst else None
        if own is None or not self.of_improvement:
            return own
        theirs = replace(self, of_improvement=False).exact(row.baseline) if row.baseline else None
        return None if theirs is None else theirs - own

    def aim(self, bound: float | None = None) -> Aim:
        return Aim(self.key, self.of_improvement, bound)

    def __str__(self) -> str:
        return f"improvement.{self.key}" if self.of_improvement else self.key


@dataclass(frozen=True)
class Condition:
    figure: Measure
    comparison: str
    bound: float

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(str(text).strip())
        if not match or re.search(r"[<>=]", match[1].rpartition(".")[2]):
            raise InputError(
                f"{opt.require}: {quote(text)} is not a condition. Write it like "
                "'p99_response<=60' or 'improvement.mean_response>=2', in quotes so that the shell "
                "leaves < and > alone."
            )
        figure = Measure.parse(match[1], opt.require)
        written, where = match[3].strip(), f"{opt.require} {figure}"
        size = written.removeprefix("-")
        quantity = METRICS[figure.metric].quantity
        if quantity == "share" and size.endswith("%"):
            bound = values.number(size[:-1], where) / 100
        else:
            bound = (values.duration if quantity == "time" else values.number)(size, where)
        return cls(figure, match[2], -bound if written.startswith("-") else bound)

    @property
    def is_upper_bound(self) -> bool:
        return self.comparison.startswith("<")

    @property
    def wants_speed(self) -> bool:
        """Whether jobs must be quick, which leaving out the slow ones would make them seem."""
        is_of_times = self.figure.metric.endswith(("_response", "_wait"))
        return is_of_times and self.is_upper_bound != self.figure.of_improvement

    def met_by(self, value: float | None) -> bool:
        return value is not None and bool(_COMPARISONS[self.comparison](value, self.bound))

    def holds(self, row: Row) -> bool:
        """Whether the whole interval meets the bound."""
        return self.met_by(self._worst(row))

    def shortfall(self, row: Row) -> float:
        """How far the interval reaches past the bound, as a share of the bound."""
        return 0.0 if self.holds(row) else self.distance(self._worst(row))

    def distance(self, value: float) -> float:
        """From the bound, as a share of it. An undefined value is endlessly far."""
        gap = abs(value - self.bound) / (abs(self.bound) or 1.0)
        return math.inf if math.isnan(gap) else gap

    def _worst(self, row: Row) -> float:
        if row.is_stormy and self.figure.metric != "p_storm":
            return math.nan  # such a run was stopped, and has only the figures from before
        estimate = self.figure.of(row)
        if row.estimation.outcomes.runs == 1:  # a replay is exact
            return estimate.mean
        return estimate.high if self.is_upper_bound else estimate.low

    def __str__(self) -> str:
        return f"{self.figure}{self.comparison}{values.plain(self.bound)}"
