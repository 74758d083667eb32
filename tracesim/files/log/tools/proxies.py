"""Proxies and routers that stand in front of web servers."""

from dataclasses import replace

import polars as pl

from tracesim.files.log.containers.text.patterned import ISO_DATE, LinePattern
from tracesim.files.log.table import Reason
from tracesim.files.log.tools.rules import NO_REQUEST, UNSERVED, UPGRADED, lacking, matching
from tracesim.files.log.tools.tool import FRACTION, Derived, Matches, Rule, Sign, Tool
from tracesim.files.log.tools.web import AFTER_THE_AGENT, DAY, REQUEST

_TRAEFIK_LINES = LinePattern(
    rf'{AFTER_THE_AGENT} [0-9]+ "?(?P<router>[^"]*)"? "?(?P<server>[^" ]*)"? '
    r"(?P<duration_ms>[0-9]+)ms\s*$"
)
TRAEFIK = Tool(
    "traefik",
    "a Traefik log",
    (Sign(lines=_TRAEFIK_LINES), Sign("StartLocal|StartUTC Duration")),
    rank=6,
    arrival="StartLocal|StartUTC|time",
    size="duration_ms|Duration",
    units={"duration_ms": "ms", "Duration OriginDuration Overhead": "ns"},
    rules=(
        Rule(NO_REQUEST, "StartLocal|StartUTC Duration", lambda a, b: a.is_null() & b.is_null()),
        UPGRADED,
    ),
)
TRAEFIK_WITHOUT_STARTS = replace(
    TRAEFIK,
    signs=(Sign("Duration DownstreamStatus|OriginDuration|OriginStatus|RouterName|RequestAddr"),),
    rank=5,
    arrival="",
    end="time",
    rules=(Rule(NO_REQUEST, "Duration", lacking()), UPGRADED),
)

_ENVOY_LINES = LinePattern(  # Istio adds details after the flags
    rf"\[(?P<start_time>{ISO_DATE})\] {REQUEST} (?P<status>[0-9]+) (?P<flags>[A-Za-z,-]+) "
    r"(?:.*? )??(?P<bytes_received>[0-9]+) (?P<bytes_sent>[0-9]+) (?P<duration>[0-9]+|-) "
    r'(?P<upstream_service_time>[0-9]+|-) "',
    NO_REQUEST,
)
_OF_ENVOY = (
    "response_flags|response_code_details|upstream_cluster|upstream_service_time|"
    "x-envoy-upstream-service-time|downstream_remote_address",
    "start_time response_code "
    "upstream_host|bytes_received|bytes_sent|authority|:authority|x_forwarded_for",
)
ENVOY = Tool(
    "envoy",
    "an Envoy log",
    (
        Sign(lines=_ENVOY_LINES),
        *(Sign(x, Matches("none", "duration", FRACTION)) for x in _OF_ENVOY),
    ),
    rank=4,
    arrival="start_time|@timestamp|timestamp|time",
    size="duration",
    units={"duration upstream_service_time x-envoy-upstream-service-time": "ms"},
    rules=(Rule(UNSERVED, "flags|response_flags", matching(r"\b(?:NR|RL|UAEX|UH|UO)\b")), UPGRADED),
)

_HAPROXY_LINES = LinePattern(  # a request has five timers, and a TCP connection three
    rf"(?P<client>\S+) \[(?P<time>{DAY})\] +(?P<frontend>\S+) +(?P<backend>[^\s/]+)/"
    r"(?P<server>\S+) (?:-?[0-9]+/)?(?P<queue_time>-?[0-9]+)/(?P<connect_time>-?[0-9]+)/"
    r"(?:(?P<server_time>-?[0-9]+)/)?(?P<total_time>\+?[0-9]+) "
    r'(?:(?P<status>-?[0-9]+) \+?[0-9]+ )?(?:[^"]*"(?P<method>[A-Z]+) (?P<path>[^ "]*))?',
    NO_REQUEST,
)
_HAPROXY_AS_CLF = LinePattern(
    rf'{AFTER_THE_AGENT} [0-9]+ (?P<millis>[0-9]+) "(?P<frontend>[^"]*)" "(?P<backend>[^"]*)" '
    r'"(?P<server>[^"]*)" -?[0-9]+ (?P<queue_time>-?[0-9]+) (?P<connect_time>-?[0-9]+) '
    r"(?P<server_time>[-+]?[0-9]+) (?P<last>\+?[0-9]+) "
)
HAPROXY = Tool(
    "haproxy",
    "an HAProxy log",
    (Sign(lines=_HAPROXY_LINES), Sign(lines=_HAPROXY_AS_CLF)),
    arrival="time_with_millis|time",
    size="total_time",
    wait="queue_time",
    size_holds_wait=True,
    units={"total_time server_time queue_time connect_time": "ms"},
    derived=(
        Derived(
            "time_with_millis",
            "time millis",
            lambda time, ms: time.str.head(20) + "." + ms.str.zfill(3) + time.str.slice(20),
        ),
        Derived(  # a TCP line has one timer fewer, and then the bytes that came in
            "total_time",
            "method server_time last",
            lambda method, fourth, fifth: pl.when(method == "TCP").then(fourth).otherwise(fifth),
        ),
    ),
    rules=(
        Rule(UNSERVED, "server", matching("^<")),  # <NOSRV>, or HAProxy's own <STATS> or <CACHE>
        Rule(
            UNSERVED,
            "queue_time connect_time status",
            lambda queue, connect, status: (
                (queue == "-1") | ((connect == "-1") & status.ne_missing("200"))
            ),
        ),
        Rule(
            Reason("line", " logged before the end, by option logasap", is_warning=True),
            "total_time",
            matching(r"^\+"),
            is_about_size=True,
        ),
        UPGRADED,
    ),
)

HEROKU = Tool(
    "heroku",
    "Heroku's router log",
    (Sign("dyno connect service", Matches("some", "service", "^[0-9]+ms$")),),
    end="logged|time|timestamp",
    size="service",
    rules=(Rule(Reason("line", " with no service time"), "service", lacking("ms$")), UPGRADED),
)

GOOGLE = Tool(
    "gcp",
    "Google Cloud's request log",
    (Sign("httpRequest.latency"),),
    arrival="timestamp",
    size="httpRequest.latency",
    units={"httpRequest.latency": "s"},
    rules=(
        Rule(NO_REQUEST, "httpRequest.latency", lacking()),
        UPGRADED._replace(columns="httpRequest.status"),
    ),
)
