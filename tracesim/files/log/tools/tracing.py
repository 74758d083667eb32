"""The spans of distributed traces, of which each root is a job."""

from dataclasses import replace

from tracesim.files.log.table import Reason
from tracesim.files.log.tools.rules import matching
from tracesim.files.log.tools.tool import FRACTION, Matches, Rule, Sign, Tool
from tracesim.notices import opt

_PARENT = "parent_span_id|parent_id"
_MICROSECONDS = r"^[0-9]{16}(?:\.|$)|[eE]\+?15$"
_CHILD = Reason("child span", f" ({opt.where} chooses among all spans)")

SPANS = Tool(
    "spans",
    "the spans of traces",
    (Sign(f"trace_id {_PARENT} name|operation_name|span_name"),),
    rank=-1,
    rules=(
        Rule(_CHILD, _PARENT, matching("[1-9a-fA-F]"), yields_to="."),
        Rule(_CHILD, "shared", matching("^true$"), yields_to="."),  # a server's half of a call
    ),
)
OTLP = replace(
    SPANS,
    name="otlp",
    title="OpenTelemetry's spans",
    signs=(Sign("trace_id end_time_unix_nano"),),
    rank=1,
    arrival="start_time_unix_nano",
    start="start_time_unix_nano",
    finish="end_time_unix_nano",
    units={"start_time_unix_nano end_time_unix_nano": "ns"},
)
JAEGER = replace(
    SPANS,
    name="jaeger",
    title="Jaeger's spans",
    signs=(Sign("trace_id span_id operation_name", Matches("most", "startTime", _MICROSECONDS)),),
    rank=0,
    arrival="startTime",
    size="duration",
    units={"startTime duration": "us"},
)
ZIPKIN = replace(
    JAEGER,
    name="zipkin",
    title="Zipkin's spans",
    signs=(Sign("trace_id id", Matches("most", "timestamp", _MICROSECONDS)),),
    arrival="timestamp",
    units={"timestamp duration": "us"},
)

ECS = Tool(
    "ecs",
    "a log in the Elastic Common Schema",
    (Sign("@timestamp event.duration", Matches("none", "event.duration", FRACTION)),),
    rank=-2,
    units={"event.duration": "ns"},
)
