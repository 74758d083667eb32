"""Every metric of a result, for the page. A summary shows only a few."""

from collections.abc import Mapping, Sequence

from tracesim.formulas import Theory
from tracesim.metrics import METRICS
from tracesim.report.parts.margins import margin_note
from tracesim.report.parts.model_lines import shows_power
from tracesim.report.parts.remarks import CLIENT_METRICS, client_metrics
from tracesim.report.summary import Table
from tracesim.report.words.quantities import Cells
from tracesim.report.words.settings import is_long, parameter_columns, setting_in_words
from tracesim.stats.intervals import Estimate
from tracesim.study.questions.replication import Study, Sweep
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run
from tracesim.study.questions.tuning import Tuning
from tracesim.study.questions.warmups import Warmup
from tracesim.study.replications.rows import Row

_TITLE = "Every metric"
_METRICS_ACROSS = 4  # more would not fit a printed page
_MOST_SETTINGS = 200

_Column = Mapping[str, float] | Mapping[str, Estimate]


def metric_tables(result: object) -> list[Table]:
    """There are none for a result whose summary is complete."""
    match result:
        case Run():
            columns = {"Value": result.metrics, **_exact(result.theory)}
            return [_by_metric(_TITLE, columns, result, "")]
        case Study():
            return [_of_row(_TITLE, result.row, result)]
        case Warmup():
            lengths = {"This run": result.metrics, "Twice as long": result.doubled}
            return [_by_metric(_TITLE, lengths, result, margin_note(result))]
        case Tuning(advised=chosen):
            setting = setting_in_words(chosen.parameters, result.workload.time_unit)
            setting = "that setting" if is_long(chosen.parameters) else setting
            return [_of_row(f"{_TITLE}, for {setting}", chosen, result)]
        case Sweep() if len(result.rows) <= _MOST_SETTINGS:
            measured = {name: x for row in result.rows for name, x in row.metrics.items()}
            names = _worth_showing(measured, result)
            starts = range(0, len(names), _METRICS_ACROSS)
            return [
                _by_setting(f"{_TITLE}, {part} of {len(starts)}", result, some)
                for part, some in enumerate((names[at : at + _METRICS_ACROSS] for at in starts), 1)
            ]
    return []


def _worth_showing(column: _Column, result: FarmResult) -> list[str]:
    hidden = () if shows_power(result) else ("energy", "power")
    unused = set(CLIENT_METRICS).difference(client_metrics(result.settings))
    return [name for name in column if METRICS[name].quantity not in hidden and name not in unused]


def _exact(theory: Theory | None) -> dict[str, _Column]:
    if not theory:
        return {}
    return {"Theory": {name: x for name in METRICS if (x := theory.exact(name)) is not None}}


def _of_row(title: str, row: Row, result: Study | Sweep) -> Table:
    columns: dict[str, _Column] = {"Value": row.metrics}
    if row.baseline and row.improvement:
        columns = {"Baseline": row.baseline.metrics, "This model": row.metrics}
        columns["Lower by"] = row.improvement
    return _by_metric(title, columns | _exact(row.theory), result, margin_note(result))


def _by_metric(title: str, columns: Mapping[str, _Column], result: FarmResult, note: str) -> Table:
    cells = Cells(result.workload.time_unit, for_page=True)
    rows = [
        [cells.heading(name), *(cells(name, column.get(name)) for column in columns.values())]
        for name in _worth_showing(next(iter(columns.values())), result)
    ]
    return Table(title, ["Metric", *columns], rows, note=note)


def _by_setting(title: str, sweep: Sweep, names: Sequence[str]) -> Table:
    unit = sweep.workload.time_unit
    columns = parameter_columns([row.parameters for row in sweep.rows], unit, for_page=True)
    labels, cells = len(columns), Cells(unit, for_page=True)
    for name in names:
        columns[cells.heading(name)] = [cells(name, row.metrics.get(name)) for row in sweep.rows]
    return Table.of(title, columns, labels)
