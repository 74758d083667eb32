"""The summary of any result."""

from dataclasses import replace

from tracesim.report import views
from tracesim.report.summaries.logged import log_behind, logged_table
from tracesim.report.summary import Summary
from tracesim.study.questions.single import Run


def summarize(result: object, metric: views.Metrics = None, *, for_page: bool = False) -> Summary:
    """`metric` names what a study's summary is about: by default, what the study was told.

    A summary `for_page` is for a reader who did not run the tool.
    """
    name = f"summaries.{views.view_of(result).summary}"
    summary: Summary = views.call(name, result, metric, for_page=for_page)
    if (log := log_behind(result)) and not isinstance(result, Run):  # whose own table has them
        main, *others = summary.tables
        return replace(
            summary, tables=[main, logged_table(result, log, for_page=for_page), *others]
        )
    return summary
