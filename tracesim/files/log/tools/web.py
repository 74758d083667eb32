"""Web servers."""

from dataclasses import replace

import polars as pl

from tracesim.files.log.containers.text.patterned import ISO_DATE, LinePattern
from tracesim.files.log.table import Reason
from tracesim.files.log.tools.rules import NO_REQUEST, UPGRADED, lacking, number
from tracesim.files.log.tools.tool import Derived, Matches, Rule, Sign, Tool
from tracesim.notices import Notice, opt

_QUOTED = r'(?:[^"\\]|\\.)*'
REQUEST = rf'"(?P<method>[^ "\\]*)(?: (?P<path>(?:[^ "\\]|\\.)*))?(?:(?: |\\.){_QUOTED})?"'
_REPLY = r'\s"?(?P<status>[0-9]{1,3}|-)"?\s(?P<bytes>[0-9]+|-)'
_VISITOR = rf'\s"(?P<referer>{_QUOTED})"\s?"(?P<agent>{_QUOTED})"'
DAY = r"[0-9]{2}/[A-Za-z]{3}/[0-9]{4}:[0-9:.]+"
# Syslog or Docker may put anything in front, and a host may stand before the request.
_COMMON = (
    rf"(?:(?P<client>\S+)\s\S+\s\S+\s)?\[(?P<time>{DAY}(?: [-+][0-9]{{4}})?|{ISO_DATE})\]\s*"
    rf'(?:(?:"[^" ]*"|[^" ]+) )??{REQUEST}{_REPLY}'
)
_COMBINED = LinePattern(
    f"{_COMMON}(?:{_VISITOR})?(?P<rest>.*)",
    quick=(
        r"^(?P<client>[^ \[]+) [^\[]*\[(?P<time>[0-9][^\]]*)\] "
        r'"(?P<method>[A-Z]+) (?P<path>[^ "\\]*) [^"\\]*"'
        r' (?P<status>[0-9]+) (?P<bytes>[0-9]+) "(?P<referer>[^"\\]*)" "(?P<agent>[^"\\]*)"'
        r"(?P<rest>.*)"
    ),
)
_SECONDS = r"[0-9]{1,6}\.[0-9]{3}"  # as nginx writes every time
_WITH_SECONDS = (  # but not inside an agent or an address
    rf'^(?:[^"]|"{_QUOTED}")*(?:^|[\s=:,\[(|]|"(?:[^"/A-Za-z]*[\s:,]|[^"/]*=)?)'
    rf'{_SECONDS}s?(?:[",\])|/]|\s*$|\s+(?:[^\smu\u00b5]|\S[^s]|\Ss\S))'  # nor before a unit
)
_LABELLED = rf'(?i)\b(?:rt|req(?:uest)?[_-]?time)[=:] ?"?({_SECONDS})\b'
_OF_AN_INGRESS = rf"^\s+[0-9]+ ({_SECONDS}) \["  # between a length and the upstream's name
_MSEC = r'(?:^|[\s"]|msec[=:])(1[0-9]{9}\.[0-9]{3})\b'
_OF_NGINX = (
    "msec|time_iso8601|time_local|remote_addr|body_bytes_sent|request_uri|http_user_agent|"
    "upstream_addr|upstream_response_time|request_length|request_method|server_protocol"
)
_TIME_TAKEN = (
    "req_time|request_duration|request_time_s|request_time_sec|request_time_seconds|rt|duration|"
    "response_time|resp_time|latency|elapsed|took|time_taken|upstream_response_time"
)
_ADDRESS_OR_AGENT = r'"[^"]*/[^"]*"|"[^"=]*[A-Za-z][^"=]*"|("[^"]*")'
_OF_CADDY = r"^http\.log\.access|^handled request$"
_MICROSECONDS = (
    r'^(?: "[^"]*[^"0-9][^"]*"| [^\s"0-9]\S*| [0-9]+\.[0-9]+\.\S+)*?'
    r' "?(?:\*\*)?(?:[0-9]+/|(?:D|us|usec|time_us)[=:])?([0-9]+)(?:us)?(?:\*\*)?"?'
    r'(?: "[^"]*[^"0-9][^"]*"| [^\s"0-9]\S*| [0-9]+\.[0-9]+\.\S+)*\s*$'
)
_SIX_DECIMALS = r'(?:^|[\s"=:(\[])([0-9]{1,5}\.[0-9]{6})s?(?:[\s")\]]|$)'
AFTER_THE_AGENT = f"{_COMMON}(?:{_VISITOR})?"


def _request_time(rest: pl.Expr) -> pl.Expr:
    """The one so labelled or so placed, or else the longest time.

    That comes last because nginx may log an upstream's time as a tick longer than its request's.
    """
    alone = rest.cast(pl.Float64, strict=False)
    spaced = pl.when(alone.is_null()).then(pl.lit(" ") + rest)
    known = pl.coalesce(spaced.str.extract(at) for at in (_LABELLED, _OF_AN_INGRESS))
    others = pl.when(known.is_null()).then(spaced).str.replace_all(_ADDRESS_OR_AGENT, "$1")
    times = others.str.extract_all(rf'[\s"=:,\[(|]{_SECONDS}s?\b\.?')
    each = pl.element().str.slice(1).str.strip_suffix("s").cast(pl.Float64, strict=False)
    return pl.coalesce(alone, known.cast(pl.Float64), times.list.eval(each).list.max())


def _microseconds(rest: pl.Expr, body: pl.Expr) -> pl.Expr:
    """%D alone, or after the bytes in and out, or beside the same time in seconds."""
    last = rest.str.extract_groups(r"^\s*(?:[0-9]+ ([0-9]+)|([0-9]+)) ([0-9]+)\s*$").struct
    sent, seconds, micros = (number(last.field(name)) for name in "123")
    agrees = (sent >= number(body).fill_null(0)) | (seconds == micros // 10**6)
    is_first = (seconds // 10**6 == micros) & (seconds >= 100)
    agreed = pl.when(agrees).then(last.field("3")).when(is_first).then(last.field("2"))
    return (pl.lit(" ") + rest).str.extract(_MICROSECONDS).fill_null(agreed)


NGINX = Tool(
    "nginx",
    "an nginx log",
    (
        Sign(lines=_COMBINED, cells=Matches("most", "rest", _WITH_SECONDS)),
        Sign(
            f"request_time {_OF_NGINX}",
            Matches("some", "request_time", r"^[0-9]{1,6}(?:[.,][0-9]+|e-[0-9])?$"),
        ),
        Sign("request_time|req_time", Matches("some", "request_time|req_time", f"^{_SECONDS}$")),
    ),
    rank=3,
    end=(
        "msec|time_iso8601|time_local|@timestamp|time_stamp|time|ts|date_time|date|log_time|"
        "access_time"
    ),
    size="request_time|req_time",
    units={
        "request_time|req_time upstream_response_time upstream_header_time upstream_connect_time "
        "apptime": "s"
    },
    derived=(
        Derived("request_time", "rest", _request_time),
        Derived("msec", "rest", lambda rest: rest.str.extract(_MSEC)),
    ),
    has_fractions=True,
    rules=(UPGRADED,),
    zone="time_iso8601|time_local|@timestamp|timestamp|time",
)
# Everyone names the keys of nginx's JSON in a way of their own, but its three decimals remain.
NGINX_RENAMED = replace(
    NGINX,
    signs=(
        Sign(
            f"{_TIME_TAKEN} {_OF_NGINX}|upstream_time|upstream_host|upstream_status|http_referer",
            Matches("all", _TIME_TAKEN, f"^{_SECONDS}$"),
        ),
    ),
    rank=2,
    size=_TIME_TAKEN,
    units={**NGINX.units, _TIME_TAKEN: "s"},
    derived=(),
)

COMBINED = Tool("combined", "a web server's log", (Sign(lines=_COMBINED),), rank=-1, arrival="time")

_IN_MICROSECONDS = Sign(lines=_COMBINED, cells=Matches("some", "duration", "^[0-9]{3}"))  # not %T
_AS_APACHE = Notice(
    "unit-assumed",
    "The number after each request was read as Apache's %D, in microseconds, and the stamp as the "
    "start. Gunicorn and Tomcat write such lines too, but stamp the end.",
    f"For those, add {opt.format('gunicorn')} or {opt.format('tomcat')}. {opt.format('apache')} "
    f"confirms this reading, and {opt.service_unit} sets another unit.",
)
_AS_GUNICORN = Notice(
    "unit-assumed",
    "The lines are in the order of their stamps, so those were read as ends, and the number after "
    "each request as microseconds, as gunicorn and Tomcat 10.1 write them.",
    f"{opt.format('gunicorn')} or {opt.format('tomcat')} confirms that. {opt.format('apache')} "
    f"takes the stamp as the start, and {opt.service_unit} sets another unit.",
)
APACHE = Tool(
    "apache",
    "an Apache log",
    (_IN_MICROSECONDS._replace(warning=_AS_APACHE), Sign("reqtime_microsec")),
    arrival="time",
    size="reqtime_microsec|duration",
    units={"reqtime_microsec|duration": "us"},
    derived=(Derived("duration", "rest bytes", _microseconds),),
    rules=(UPGRADED,),
)
GUNICORN = replace(
    APACHE,
    name="gunicorn",
    title="a gunicorn or Tomcat log",
    signs=(_IN_MICROSECONDS._replace(is_in_order=True, warning=_AS_GUNICORN),),
    rank=1,
    arrival="",
    end="time",
)
TOMCAT = replace(
    GUNICORN,
    name="tomcat",
    title="a Tomcat log",
    rank=-3,  # so only if it is named
    remark=f"Before Tomcat 10, %D is in milliseconds, which needs {opt.service_unit('ms')}.",
)
TOMCAT_IN_SECONDS = replace(
    NGINX, name="tomcat", title=TOMCAT.title, signs=NGINX.signs[:1], rank=-2
)
GUNICORN_IN_SECONDS = replace(
    GUNICORN,
    title="a gunicorn log",
    signs=(Sign(lines=_COMBINED, cells=Matches("most", "rest", _SIX_DECIMALS)),),
    rank=2,
    units={"duration": "s"},
    derived=(Derived("duration", "rest", lambda rest: rest.str.extract(_SIX_DECIMALS)),),
)

_CADDY_LINES = LinePattern(
    rf"(?P<ts>[0-9]{{4}}/[0-9/]{{5}} [0-9:.]+|{ISO_DATE}|1\.[0-9]+e\+09)\s.*?"
    r'(?P<logger>http\.log\.access\S*)\s.*?"method": ?"(?P<method>[^"]*)".*?'
    r'"uri": ?"(?P<path>[^"]*)".*"duration": ?"?(?P<duration>[^,"]+).*?'
    r'"status": ?(?P<status>[0-9]+)',
    NO_REQUEST,
)
CADDY = Tool(
    "caddy",
    "a Caddy log",
    (
        Sign("logger|msg", Matches("some", "logger|msg", _OF_CADDY)),
        Sign(lines=_CADDY_LINES),
        Sign("ts duration request.remote_ip|request.remote_addr request.uri|request.proto"),
    ),
    rank=1,
    end="ts|timestamp|time|@timestamp",
    size="duration|latency",
    units={"duration latency": "s"},
    nanoseconds="^[0-9]{5,}$",
    has_fractions=True,
    rules=(
        Rule(Reason("line", " from outside the access log"), "logger|msg", lacking(_OF_CADDY)),
        UPGRADED,
    ),
    is_utc=True,
)

_OF_W3C = ("time_taken c_ip|s_ip|cs_method|cs_uri|cs_uri_stem|sc_status", "time-taken date")
_WITH_A_FRACTION = r"^[0-9]+\.[0-9]+$|^[0-9]+,(?:[0-9]{1,2}|[0-9]{4,})$|^0,"
IIS = Tool(
    "iis",
    "a W3C log",
    tuple(map(Sign, _OF_W3C)),
    rank=-1,
    end="time",
    size="time_taken",
    units={"time_taken": "ms"},
    rules=(UPGRADED,),
    is_utc=True,
)
# The standard says seconds, and all who follow it write a fraction. IIS writes milliseconds.
W3C = replace(
    IIS,
    name="w3c",
    signs=tuple(Sign(one, Matches("some", "time_taken", _WITH_A_FRACTION)) for one in _OF_W3C),
    rank=0,
    units={"time_taken time_to_first_byte": "s"},
)
CLOUDFRONT = replace(
    W3C,
    name="cloudfront",
    title="a CloudFront log",
    signs=(Sign("x_edge_location|x_edge_result_type|x_edge_request_id"),),
    rank=1,
    end="timestamp(ms)|time|timestamp",
    units={**W3C.units, "timestamp(ms)": "ms"},
)
