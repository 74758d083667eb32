"""The summary of any result."""

from dataclasses import replace

from tracesim.report import views
from tracesim.report.parts.logged import log_behind, logged_table
from tracesim.report.parts.stations import station_tables
from tracesim.report.summary import Summary
from tracesim.report.words.quantities import Cells
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run


def summarize(result: object, metric: views.Metrics = None, *, for_page: bool = False) -> Summary:
    """`metric` names what a study's summary is about: by default, what the study was told.

    A summary `for_page` is for a reader who did not run the tool.
    """
    name = f"summaries.{views.view_of(result).summary}"
    summary: Summary = views.call(name, result, metric, for_page=for_page)
    if isinstance(result, FarmResult):
        tables = list(summary.tables)
        stations = station_tables(result, Cells(result.workload.time_unit, for_page))
        at = next((at for at, one in enumerate(tables) if one.title.startswith("By ")), len(tables))
        summary = replace(summary, tables=[*tables[:at], *stations, *tables[at:]])
    if (log := log_behind(result)) and not isinstance(result, Run):  # whose own table has them
        main, *others = summary.tables
        logged = logged_table(result, log, for_page=for_page)
        return replace(summary, tables=[main, logged, *others])
    return summary
