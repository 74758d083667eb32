"""The summary of any result."""

from tracesim.report import views
from tracesim.report.summary import Summary


def summarize(result: object, metric: views.Metrics = None, *, for_page: bool = False) -> Summary:
    """`metric` names what a study's summary is about: by default, what the study was told.

    A summary `for_page` is for a reader who did not run the tool.
    """
    name = f"summaries.{views.view_of(result).summary}"
    summary: Summary = views.call(name, result, metric, for_page=for_page)
    return summary
