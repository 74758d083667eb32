"""A search for the cheapest numbers of servers, where a network's grid is too large to run whole.

It takes for granted that another server at a station never makes a condition fail.
"""

import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tracesim.engine.setting import Setting, Workload
from tracesim.errors import InputError
from tracesim.metrics import HIGHER_IS_BETTER
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.notices import Notice, opt
from tracesim.stats.intervals import Estimate
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.choices.grid import Grid
from tracesim.study.choices.parameters import Value, changed, combinations
from tracesim.study.replications.options import StudyOptions

Place = tuple[int, ...]  # for each station, among its numbers of servers from the least
Point = dict[str, Value]
Shortfalls = Callable[[Sequence[Place]], list[float]]  # 0 for a place that meets the conditions

_COSTS = ("server_time", "cost", "energy", "mean_power", "setups", "cancelled_setups")
_FEW_SETTINGS = 50
_AFFORDABLE = 1e8  # jobs in a whole grid: some seconds' work
_RUN_OVERHEAD = 20_000  # jobs
_SURELY = 3  # half-widths within a bound
_MOST_RIVALS = 60  # that are tried to prove that nothing cheaper qualifies


class Shortlist(NamedTuple):
    points: list[Point]
    note: Notice


def shortlist(
    farm: Farm,
    workload: Workload,
    vary: Mapping[str, list[Value]],
    conditions: Sequence[Condition],
    cost: Measure | None,
    options: StudyOptions,
) -> Shortlist | None:
    """The settings round the best, for a study to choose from. None where all should run."""
    sizes = {name: sorted(set(vary[name])) for name in vary if name.endswith(".servers")}
    count = math.prod(map(len, vary.values()))
    if not isinstance(farm, Network) or len(sizes) < 2 or count <= _FEW_SETTINGS:
        return None
    others = combinations({name: vary[name] for name in vary if name not in sizes})
    most = {name: sizes[name][-1] for name in sizes}
    largest = [changed(farm, workload, other | most) for other in others]
    runs = count * (options.replications if largest[0].is_random else 1)
    prices = [_prices(setting, list(sizes), cost) for setting in largest]
    is_in_order = cost or all(sizes[name] == vary[name] for name in sizes)
    if runs * (largest[0].effort + _RUN_OVERHEAD) <= _AFFORDABLE or None in prices:
        return None
    if not (is_in_order and all(map(_is_eased_by_servers, conditions))):
        return None

    trials = _Trials(farm, workload, conditions, options)
    found: dict[str, Point] = {}
    # The cheapest that qualifies may do so by luck, so the cheapest that surely does is listed too.
    for (other, price), widths in itertools.product(zip(others, prices, strict=True), (1, _SURELY)):

        def point(place: Place, other: Point = other) -> Point:
            chosen = other | {name: sizes[name][at] for name, at in zip(sizes, place, strict=True)}
            return {name: chosen[name] for name in vary}

        def shortfalls(places: Sequence[Place], widths: int = widths) -> list[float]:
            return trials.shortfalls(list(map(point, places)), widths)

        columns = zip(price or (), sizes.values(), strict=True)
        search = GridSearch([[p * float(n) for n in column] for p, column in columns], shortfalls)
        near = search.near(search.cheapest() if cost else search.first())
        found |= {str(one): one for one in map(point, near)}
    points = sorted(found.values(), key=lambda one: [vary[name].index(one[name]) for name in vary])
    tried = len(trials.known.keys() | found.keys())
    note = Notice(
        "grid-searched",
        f"Of the {count:,} settings a search tried {tried:,}, and these {len(points):,} are "
        "round the best that it found. It assumes that more servers never do harm.",
        f"To see others, narrow {opt.vary} or use sweep.",
    )
    return Shortlist(points, note)


class GridSearch:
    """`costs` has each station's cost for each of its places."""

    def __init__(self, costs: Sequence[Sequence[float]], shortfalls: Shortfalls) -> None:
        self._costs, self._shortfalls = costs, shortfalls
        self._top = tuple(len(column) - 1 for column in costs)
        self.known: dict[Place, float] = {}

    def first(self) -> Place:
        """That qualifies in the order of the grid, or the largest if none does."""
        place = self._top
        if self._qualifying([place]):
            for station in range(len(place)):
                place = _moved(place, station, self._floors(place, [station])[0] - place[station])
        return place

    def cheapest(self) -> Place:
        if not self._qualifying([self._top]):
            return self._top
        best = floor = tuple(self._floors(self._top, range(len(self._top))))
        while not self._qualifying([best]):
            best = self._best_step_up(best)
        while cheaper := self._qualifying(self._rivals(best, floor)):
            best = min(cheaper, key=self._cost)
        return best

    def near(self, place: Place) -> list[Place]:
        """With one server more or fewer at one station, and one more at all."""
        roomier = tuple(min(at + 1, top) for at, top in zip(place, self._top, strict=True))
        places = [place, *self._steps(place, 1), *self._steps(place, -1), roomier]
        return list(dict.fromkeys(places))

    def _floors(self, place: Place, stations: Sequence[int]) -> list[int]:
        """The least that each can have while the others keep theirs, by halving."""
        bounds = {station: (0, place[station]) for station in stations}
        while trials := {
            station: _moved(place, station, (low + high) // 2 - place[station])
            for station, (low, high) in bounds.items()
            if low < high
        }:
            passed = self._qualifying(list(trials.values()))
            for station, trial in trials.items():
                (low, high), middle = bounds[station], trial[station]
                bounds[station] = (low, middle) if trial in passed else (middle + 1, high)
        return [high for _, high in bounds.values()]

    def _best_step_up(self, place: Place) -> Place:
        steps = self._steps(place, 1)
        if passed := self._qualifying(steps):
            return min(passed, key=self._cost)

        def merit(step: Place) -> float:
            gain = min(self.known[place], 1e9) - min(self.known[step], 1e9)
            return gain / max(self._cost(step) - self._cost(place), 1e-300)

        return max(steps, key=merit)

    def _rivals(self, best: Place, floor: Place) -> list[Place]:
        """The largest that are cheaper. If those are too many, only the nearest."""
        budget = self._cost(best) * (1 - 1e-12)
        cheaper = list(itertools.islice(self._within(budget, floor, 0), 100 * _MOST_RIVALS))
        largest = [p for p in cheaper if all(self._cost(q) >= budget for q in self._steps(p, 1))]
        if len(cheaper) < 100 * _MOST_RIVALS and len(largest) <= _MOST_RIVALS:
            return largest
        fewer = [place for place in self._steps(best, -1) if all(map(operator.ge, place, floor))]
        swapped = (step for place in fewer for step in self._steps(place, 1))
        return [place for place in (*fewer, *swapped) if self._cost(place) < budget]

    def _within(self, budget: float, place: Place, first: int) -> Iterator[Place]:
        if self._cost(place) < budget:
            yield place
            for station in range(first, len(place)):
                if place[station] < self._top[station]:
                    yield from self._within(budget, _moved(place, station, 1), station)

    def _steps(self, place: Place, by: int) -> list[Place]:
        movable = (at for at, top in enumerate(self._top) if 0 <= place[at] + by <= top)
        return [_moved(place, station, by) for station in movable]

    def _cost(self, place: Place) -> float:
        return sum(column[at] for column, at in zip(self._costs, place, strict=True))

    def _qualifying(self, places: Sequence[Place]) -> list[Place]:
        if new := [place for place in dict.fromkeys(places) if place not in self.known]:
            self.known.update(zip(new, self._shortfalls(new), strict=True))
        return [place for place in places if self.known[place] == 0]


def _moved(place: Place, station: int, by: int) -> Place:
    return (*place[:station], place[station] + by, *place[station + 1 :])


def _prices(setting: Setting, names: Sequence[str], cost: Measure | None) -> list[float] | None:
    """Of one server at each of those stations, where the cost is simply their sum."""
    assert isinstance(setting.farm, Network)
    farms = [setting.farm.farm_at(name.rpartition(".")[0], opt.vary) for name in names]
    if cost is None:
        return [1.0] * len(farms)
    if not all(farm.is_fixed and not farm.is_unlimited for farm in farms):
        return None
    watts = [farm.power.idle or 1e-15 for farm in farms]
    return {
        "server_time": [1.0] * len(farms),
        "cost": [max(farm.price or 0.0, 1e-15) for farm in farms],
        "energy": watts,
        "mean_power": watts,
    }.get(str(cost))


def _is_eased_by_servers(condition: Condition) -> bool:
    """A bound on what servers cost is not, nor one on how little they are used."""
    metric = condition.figure.metric
    if condition.figure.of_improvement or metric in _COSTS:
        return False
    return condition.is_upper_bound != (metric in HIGHER_IS_BETTER)


@dataclass
class _Trials:
    """Runs are not lengthened for these, and a setting that cannot keep up is not run at all."""

    farm: Farm
    workload: Workload
    conditions: Sequence[Condition]
    options: StudyOptions
    known: dict[str, list[Estimate]] = field(default_factory=dict)  # of each condition's figure

    def shortfalls(self, points: list[Point], widths: int) -> list[float]:
        """By how much each misses the conditions, with its intervals so many times as wide."""
        new = [point for point in points if str(point) not in self.known]
        self.known |= {str(point): [Estimate(math.nan)] * len(self.conditions) for point in new}
        if stable := [point for point in new if _can_keep_up(self.farm, self.workload, point)]:
            grid, options = Grid(self.farm, self.workload, stable, None), self.options
            figures = [grid.available(one.figure, opt.require, options) for one in self.conditions]
            with grid.open(replace(options, precision=None)) as experiment:
                rows = grid.rows(experiment, may_lengthen=False)
            for point, row in zip(stable, rows, strict=True):
                if not row.is_stormy:
                    self.known[str(point)] = [figure.of(row) for figure in figures]
        return [
            sum(map(_shortfall, self.conditions, self.known[str(point)], itertools.repeat(widths)))
            for point in points
        ]


def _shortfall(condition: Condition, found: Estimate, widths: int) -> float:
    edge = found.high if condition.is_upper_bound else found.low
    worst = found.mean if math.isnan(edge) else found.mean + widths * (edge - found.mean)
    return 0.0 if condition.met_by(worst) else max(condition.distance(worst), 1e-12)


def _can_keep_up(farm: Farm, workload: Workload, point: Point) -> bool:
    try:
        return not changed(farm, workload, point).overloaded
    except InputError:  # too few for its always-on servers, or for a backlog that fits in memory
        return False
