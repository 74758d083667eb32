"""Job logs: a table in any common format, read as people really save it.

    sources → containers → tools → choosing → meaning (by way of cells) → joining

The rest of this package imports Polars, so it is loaded only when a log is read.
"""

from typing import TYPE_CHECKING, Any, Unpack

from tracesim.files.log.options import LogOptions
from tracesim.keywords import ReadingKeywords

if TYPE_CHECKING:
    from tracesim.workload.trace import Trace


def read_log(source: Any, **options: Unpack[ReadingKeywords]) -> "Trace":
    """The jobs in a file, a glob, a folder, a list of those, "-", or a pandas or Polars frame.

    A file is a table, JSON, or the log of a known tool, and may be compressed. Columns go by name
    or 1-based number, and plain names are found unasked. Sizes come from the service column, from
    finish minus start, or from the `service` distribution. Dates and epoch numbers count in
    seconds from the first arrival. Where a file can be read two ways, the error names the option
    that settles it. The trace's `source` says in words what was read.
    """
    from tracesim.files.log.reading import read

    return read(source, LogOptions(**options))  # type: ignore[arg-type]
