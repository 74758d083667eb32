"""Amazon's load balancers, and Lambda."""

from dataclasses import replace

import polars as pl

from tracesim.files.log.containers.text.patterned import ISO_DATE, LinePattern
from tracesim.files.log.table import Reason
from tracesim.files.log.tools.rules import CONNECTION, lacking, matching, number, only
from tracesim.files.log.tools.tool import Derived, Matches, Rule, Sign, Tool

_TIMER = r"-?[0-9]+(?:\.[0-9]+)?"
_EXCHANGE = (
    rf"(?P<time>{ISO_DATE}) (?P<elb>\S+) (?P<client>\S+) (?P<target>\S+) "
    rf"(?P<request_processing_time>{_TIMER}) (?P<target_processing_time>{_TIMER}) "
    rf"(?P<response_processing_time>{_TIMER}) (?P<status>\S+) (?P<target_status>\S+) "
    r'[0-9]+ [0-9]+ "(?P<method>\S+) (?P<url>[^ "]*)'
)
_TIMERS = (
    "request_processing_time target_processing_time|backend_processing_time "
    "response_processing_time"
)
_ALB_LINES = LinePattern(
    rf"^\s*(?P<type>https?|h2|grpcs|wss?) {_EXCHANGE}"
    rf'(?:.*" \S+ (?P<request_creation_time>{ISO_DATE})(?: |$))?'
)
ALB = Tool(
    "alb",
    "an Application Load Balancer's log",
    (Sign(lines=_ALB_LINES), Sign("time request_processing_time target_processing_time")),
    arrival="request_creation_time",
    end="time",
    size="total_time",
    units={f"total_time {_TIMERS}": "s"},
    derived=(
        Derived(
            "total_time",
            _TIMERS,
            lambda *timers: pl.sum_horizontal(map(number, timers), ignore_nulls=False).round(6),
        ),
    ),
    rules=(
        Rule(CONNECTION, "type", matching("^wss?$"), yields_to="type[=~]"),
        Rule(
            Reason("request", " that no target answered (-1)", is_warning=True),
            _TIMERS,
            lambda *timers: pl.any_horizontal(number(timer) < 0 for timer in timers),
            is_about_size=True,
        ),
    ),
)
ELB = replace(
    ALB,
    name="elb",
    title="a Classic Load Balancer's log",
    signs=(Sign(lines=LinePattern(rf"^\s*{_EXCHANGE}")), Sign("backend_processing_time")),
    arrival="time|timestamp|request_timestamp",
    end="",
)

_CONNECTION = "connection_time|tcp_connection_time_ms"  # the second is Athena's name
_NLB_LINES = LinePattern(
    rf"^\s*tls [0-9.]+ (?P<time>{ISO_DATE}) (?P<elb>\S+) (?P<listener>\S+) (?P<client>\S+) "
    r"(?P<destination>\S+) (?P<connection_time>[0-9]+) "
)
NLB = Tool(
    "nlb",
    "a Network Load Balancer's log",
    (Sign(lines=_NLB_LINES), Sign("elb tls_handshake_time|tls_handshake_time_ms")),
    end="time",
    size=_CONNECTION,
    units={_CONNECTION: "ms"},
    is_utc=True,
)

_MESSAGE = "message|@message"
_DURATION = (  # the local emulator puts the Init Duration first
    r"REPORT\s+RequestId:\s*\S+\s+(?:Init Duration:[^D]*)?Duration:\s*([0-9.]+)\s?ms"
    r'|"durationMs": ?([0-9.]+)'
)
_COLD_START = r'(?:(?:Init|Restore) Duration:|"(?:init|restore)DurationMs":)\s*([0-9.]+)'
_NO_REPORT = Reason("line", " with no REPORT")
_REPORT_LINES = LinePattern(
    rf"(?P<timestamp>{ISO_DATE}|\b1[0-9]{{12}}\b).*?(?P<message>REPORT\s+RequestId:.*)", _NO_REPORT
)
_SIZE = "record.metrics.durationMs|@duration|duration"

LAMBDA = Tool(
    "lambda",
    "Lambda's reports",
    (
        Sign(lines=_REPORT_LINES),
        Sign("type record.metrics.durationMs"),
        Sign("@timestamp @duration"),
        Sign(_MESSAGE, Matches("some", _MESSAGE, r'^(?:START|END|REPORT)\sRequestId:|"platform\.')),
    ),
    end="timestamp|@timestamp|time",
    size=_SIZE,
    wait="cold_start",
    units={f"{_SIZE} @billedDuration cold_start": "ms"},
    derived=(
        Derived(
            "duration",
            _MESSAGE,
            lambda text: number(pl.coalesce(text.str.extract(_DURATION, at) for at in (1, 2))),
        ),
        Derived(
            "cold_start", "record.metrics.initDurationMs|@initDuration", lambda x: x.fill_null("0")
        ),
        Derived("cold_start", _MESSAGE, lambda text: text.str.extract(_COLD_START).fill_null("0")),
    ),
    rules=(
        only("type", "platform.report")._replace(unless=f"@duration|{_MESSAGE}"),
        Rule(_NO_REPORT, "@duration", lacking()),
        Rule(
            _NO_REPORT,
            _MESSAGE,
            lacking(r'REPORT\s+RequestId:|"type": ?"platform\.report"'),
            unless="@duration|record.metrics.durationMs",
        ),
    ),
    is_utc=True,
    remark="A cold start's Init Duration is a wait, and no part of the size.",
)
