"""From the formula's rota, through ever more replications, to one that is confirmed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tracesim.arrays import Ints
from tracesim.stats.intervals import t_factor
from tracesim.study.choices.conditions import Condition
from tracesim.study.replications.experiment import FIRST_FRESH
from tracesim.study.replications.options import MOST_FOR_PRECISION
from tracesim.study.staffing.erlang import erlang_c, has_formula
from tracesim.study.staffing.goals import Judge, replications_for_precision, wants_servers
from tracesim.study.staffing.load import Load
from tracesim.study.staffing.search import SPACING, Search
from tracesim.study.staffing.trials import Trials

# The share of servers that goes to covering the intervals depends on little but this number.
_JOBS_IN_A_PERIOD = 60_000  # over all replications
_FEWEST, _MOST = 30, 1_000  # replications, where the study chooses
_MOST_PERIODS = 300_000  # over all replications, whose figures are kept
_POLISHING = 4_000_000  # jobs, which take a second or two
_OVERHEAD = 10_000  # a trial costs as much as so many more jobs
_PERIOD_COST = 100  # and each period of a run as so many
_FEWEST_TRADES = 40  # trials, with which polishing could get anywhere
_NEARLY_STEADY = 0.85  # of the load, which a run that starts empty takes a while to reach


def replications_for(load: Load) -> int:
    """Enough that the intervals cost only a small part of a server in each period."""
    wanted = min(_JOBS_IN_A_PERIOD / load.jobs_per_period, _MOST_PERIODS / len(load.lengths))
    return int(float(f"{min(max(wanted, _FEWEST), _MOST):.1g}"))


class Finder:
    """`replications` are those that confirm the rota. The search makes do with fewer."""

    def __init__(self, trials: Trials, conditions: Sequence[Condition], replications: int) -> None:
        self._trials, self._conditions, self.replications = trials, conditions, replications
        self._farm, self._load = trials.rotas.base.farm, trials.rotas.load
        self._judge: Judge | None = None

    def find(self) -> tuple[Ints, Judge]:
        """The rota, and the judge that had the last word on it."""
        search, rota = self._start()
        rota = search.approach(rota, self._judge_on(self._part(24, 5), "Roughing out the rota"))
        judge = self._judge_on(self._part(4, _FEWEST), "Trimming the rota")
        rota = self._polished(search, search.trim(search.repair(rota, judge), judge), judge)
        needed = self.replications if self.replications > 1 else 0
        while needed:
            # Adding a server can only help, so the repairs need no numbers of their own.
            self.replications = needed
            judge = self._judge_on(self.fresh, "Confirming")
            rota = search.repair(rota, judge)
            needed = self._for_precision(rota)
        return rota, judge

    @property
    def fresh(self) -> range:
        first = FIRST_FRESH if self.replications > 1 else 0
        return range(first, first + self.replications)

    def _part(self, divisor: int, fewest: int) -> range:
        return range(min(max(self.replications // divisor, fewest), self.replications))

    def _start(self) -> tuple[Search, Ints]:
        """The formula is given the jobs in service, which lag behind the arrivals."""
        farm, load, rotas = self._farm, self._load, self._trials.rotas
        busy = np.where(load.arrivals > 0, load.in_service, 0.0)
        known = [one for one in self._conditions if has_formula(one) and wants_servers(one)]
        by_formula = erlang_c(farm, known, busy, load.service_times)
        by_root = np.ceil((busy + np.sqrt(busy)) / farm.slots).astype(np.int64)
        guess = np.array([own or root for own, root in zip(by_formula, by_root, strict=True)])

        tied = load.is_steady & (busy >= _NEARLY_STEADY * load.offered)
        lead = math.ceil(farm.mean_setup / load.lengths.max())
        search = Search(rotas.least, rotas.ample, lead, tied, self.replications == 1)
        guess = search.allowed(guess)
        if self._trials.experiment.warmup:  # the periods that it leaves out keep the formula's
            figures = self._trials.figures(guess, self._part(24, 5), "Roughing out the rota")
            is_left_out = np.cumsum([bool(own) for own in figures]) == 0
            search = replace(search, least=np.where(is_left_out, guess, rotas.least))
        return search, guess

    def _judge_on(self, numbers: range, phase: str) -> Judge:
        trials, share = self._trials, 1.0
        if len(numbers) < self.replications:
            confidence = trials.experiment.options.confidence
            counts = len(numbers), self.replications
            some, whole = (t_factor(confidence, n - 1) / math.sqrt(n) for n in counts)
            share = whole / some
        judge = Judge(
            self._conditions,
            lambda rota: trials.figures(rota, numbers, phase),
            np.full(len(self._load.lengths), trials.rotas.ample),
            share=share,
            is_capped=trials.rotas.most is not None,
        )
        if self._judge is None or self._judge.out_of_reach:
            judge.look_at_the_best()
        self._judge = judge
        return judge

    def _for_precision(self, rota: Ints) -> int:
        """The replications that the precision asks for, or 0 if there are to be no more."""
        if not (precision := self._trials.experiment.options.precision):
            return 0
        figures = self._trials.figures(rota, self.fresh, "Confirming")
        needed = replications_for_precision(self._conditions, figures, self.replications, precision)
        needed = min(needed, MOST_FOR_PRECISION, _MOST_PERIODS // len(rota))
        return needed if needed > self.replications else 0

    def _polished(self, search: Search, rota: Ints, judge: Judge) -> Ints:
        """Where trials are cheap, as in a replay, try trades and periods further apart."""
        run = self._trials.rotas.base.workload.expected_jobs + _PERIOD_COST * len(rota)
        jobs = run * len(self._part(4, _FEWEST))
        most_trials = _POLISHING / (jobs + _OVERHEAD)
        spacing = 2 * SPACING
        while most_trials > _FEWEST_TRADES and judge.trials < most_trials:
            before = rota
            for first in range(min(spacing, len(rota))):
                if judge.trials < most_trials:
                    rota = search.exchange(rota, judge, np.arange(first, len(rota), spacing))
            rota = search.trim(rota, judge, min(spacing, int(most_trials)))
            if rota.sum() == before.sum():
                if spacing >= len(rota):
                    break
                spacing *= 2
        return rota
