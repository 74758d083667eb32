"""Load testers, and a browser's record of its requests."""

import polars as pl

from tracesim.files.log.containers.text.patterned import LinePattern
from tracesim.files.log.table import Reason
from tracesim.files.log.tools.rules import UPGRADED, matching, number, only
from tracesim.files.log.tools.tool import FRACTION, Derived, Matches, Rule, Sign, Survey, Tool


def _not_samples(rows: pl.DataFrame) -> dict[Reason, pl.Series]:
    """JMeter's rows whose time is counted in another row as well."""
    start, label = pl.col("start"), pl.col("label")
    dates = (
        pl.col("time_stamp")
        .str.replace_all("[-/T ]|Z$", "")
        .str.to_datetime("%Y%m%d%T%.f", strict=False)
    )
    millis = number(pl.col("time_stamp")).fill_null(dates.dt.epoch("ms"))
    rows = rows.with_columns(
        start=millis,
        end=millis + number(pl.col("elapsed")),
        thread=pl.col("thread_name").fill_null(""),
        is_sum=pl.col("response_message").str.starts_with("Number of samples in").fill_null(False),
    )
    parents = rows.select("line", "thread", stem=label, parent_end="end", is_found=True)
    rows = rows.with_columns(stem=label.str.extract(r"^(.*)-[0-9]+$")).join_asof(
        parents, on="line", by=["thread", "stem"], check_sortedness=False
    )
    # A thread runs one sample at a time, so a real "Step-1" begins after "Step" has ended.
    is_inside = (start < pl.col("parent_end")) | (pl.col("end") <= pl.col("parent_end"))
    is_numbered = pl.col("is_found") & is_inside.fill_null(True)
    busy_until = pl.when(~pl.col("is_sum")).then("end").cum_max().forward_fill().shift()
    is_resource = label.str.contains("^https?://") & (start < busy_until.over("thread"))
    rows = rows.with_columns(is_part=is_numbered.fill_null(False) | is_resource.fill_null(False))

    whole = rows.filter(~pl.col("is_part")).with_columns(start.fill_null(0)).sort("start")
    samples = whole.filter(~pl.col("is_sum")).select("start", "thread", following=start)
    sums = whole.filter("is_sum").join_asof(
        samples, on="start", by="thread", strategy="forward", check_sortedness=False
    )
    has_samples = (pl.col("following") < pl.col("end")) | (pl.col("following") == start)
    return {
        Reason("sub-sample"): rows.filter("is_part")["line"],
        Reason("transaction", " that summed other samples"): sums.filter(has_samples)["line"],
    }


_JMETER_LINES = LinePattern(  # before version 3 it wrote no header
    r'^(?P<timeStamp>1[0-9]{12}),(?P<elapsed>[0-9]+),"?(?P<label>.*?)"?,'
    r'(?P<responseCode>[0-9]*|Non HTTP[^,]*|null[^,]*),"?(?P<responseMessage>.*?)"?,'
    r"(?P<threadName>[^,]*),(?:text|bin|),(?P<success>true|false)(?:,|$)"
)
JMETER = Tool(
    "jmeter",
    "JMeter's results",
    (
        Sign(lines=_JMETER_LINES),
        Sign(
            "label|threadName responseCode|threadName|success|Latency",
            Matches("none", "elapsed", FRACTION),
        ),
        Sign("timeStamp elapsed", Matches("all", "timeStamp", "^1[0-9]{12}$"), is_cased=True),
    ),
    arrival="time_stamp",
    size="elapsed",
    users="thread_name",
    units={"elapsed Latency Connect": "ms"},
    survey=Survey("time_stamp elapsed label thread_name response_message", _not_samples),
)

_METRIC, _VALUE = "metric_name|metric", "metric_value|data.value"
K6 = Tool(
    "k6",
    "k6's results",
    (Sign(_METRIC, Matches("some", _METRIC, "^(?:(?:http|grpc)_req|vus|iteration|data_sent)")),),
    end="timestamp|data.time",
    size=_VALUE,
    users="v_u",
    units={_VALUE: "ms"},
    derived=(
        Derived("vu", "metadata|extra_tags", lambda tags: tags.str.extract(r"\bvu=([0-9]+)")),
    ),
    rules=(
        only(_METRIC, "http_req_duration"),
        Rule(Reason("definition"), "type", matching("^Metric$")),
    ),
)

_NEXT, _STAMP = "[\t;,]", "[0-9]{13}"
_GATLING_LINES = LinePattern(  # versions differ in what precedes the name, and in their stamps
    rf"(?:^|(?:\t(?P<user_before>[0-9-]+))?\t)REQUEST{_NEXT}"
    r"(?:(?:[^\t]+\t)?(?P<user_after>[0-9]+)\t[^\t]*\t|(?:[^\t]*\t)*?)"
    rf"(?P<name>[^\t]*?){_NEXT}(?P<start>{_STAMP}){_NEXT}"
    rf"(?:{_STAMP}\t{_STAMP}\t)?(?P<end>{_STAMP}){_NEXT}(?P<status>OK|KO)",
    Reason("line", " with no REQUEST"),
)
GATLING = Tool(
    "gatling",
    "a Gatling log",
    (Sign(lines=_GATLING_LINES),),
    arrival="start",
    start="start",
    finish="end",
    users="user",
    units={"start end": "ms"},
    derived=(Derived("user", "user_before user_after", pl.coalesce),),
)

_VEGETA_LINES = LinePattern(  # its CSV has no header
    r"^(?P<timestamp>1[0-9]{18}),(?P<code>[0-9]{1,3}),(?P<latency>[0-9]+),"
    r"(?P<bytes_out>[0-9]+),(?P<bytes_in>[0-9]+),"
)
VEGETA = Tool(
    "vegeta",
    "vegeta's results",
    (Sign(lines=_VEGETA_LINES), Sign("attack|seq code bytes_out bytes_in")),
    arrival="timestamp",
    size="latency",
    units={"latency": "ns"},
)

HAR = Tool(
    "har",
    "an HTTP archive",
    (Sign("startedDateTime time"),),
    arrival="startedDateTime",
    size="time",
    units={"time timings.wait timings.receive": "ms"},
    rules=(
        Rule(
            Reason("request", " that never finished", is_warning=True),
            "time",
            lambda time: time.is_null() | (number(time) < 0),
            is_about_size=True,
        ),
        Rule(  # a browser gives a time to one that it blocked or could not send
            Reason("request", " with no response", is_warning=True),
            "response.status",
            lambda status: number(status) <= 0,
            is_about_size=True,
        ),
        UPGRADED,
    ),
)
