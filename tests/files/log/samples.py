"""The same six jobs as each tool would log them, laid out by that tool's documentation."""

import json
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

SIX = [(0, 8), (2, 1), (3, 4), (10, 2), (11, 6), (30, 3)]
ZERO = datetime(2025, 3, 14, 9, tzinfo=UTC)
CLF = "%d/%b/%Y:%H:%M:%S %z"
AGENT = '"-" "curl/8.500 (x; \\"y\\" 9.000)"'


class Job(NamedTuple):
    start: datetime
    end: datetime
    s: int
    ms: int


# Servers write a line when its job ends.
JOBS = [
    Job(ZERO + timedelta(seconds=at), ZERO + timedelta(seconds=at + size), size, size * 1000)
    for at, size in sorted(SIX, key=sum)
]


def jobs(trace):
    return list(zip(trace.arrivals.tolist(), trace.services.tolist(), strict=True))


def iso(date, digits=3):
    return f"{date:%Y-%m-%dT%H:%M:%S}.{'0' * digits}Z"


def millis(date):
    return int(date.timestamp() * 1000)


def lines(line, above=""):
    return above + "".join(f"{line(job)}\n" for job in JOBS)


def objects(record, above=""):
    return lines(lambda job: json.dumps(record(job)), above)


def web(date, rest, client="192.0.2.7 - -"):
    return f'{client} [{date:{CLF}}] "GET /a?b=1.500 HTTP/1.1" 200 512 {rest}'


def cell(text):
    return '"' + text.replace('"', '""') + '"'


def haproxy(job, timers):
    stamp = f"{job.start:%d/%b/%Y:%H:%M:%S}.000"
    return f"{job.end:%b %d %T} lb haproxy[9]: 192.0.2.7:40 [{stamp}] fe~ be/s1 {timers}"


def envoy(job, details=""):
    return (
        f'[{iso(job.start)}] "POST /a HTTP/2" 204 - {details}154 0 {job.ms} 100 "192.0.2.7" '
        '"curl" "cc21" "shop" "tcp://192.0.2.1:80"'
    )


def balancer(date, job):
    return (
        f"{iso(date, 6)} app/lb/50dc 192.0.2.7:2817 192.0.2.1:80 0.001 {job.s - 0.003:.3f} 0.002 "
        '200 200 34 366 "GET http://shop.example:80/ HTTP/1.1" "curl/7.46.0" - -'
    )


def report(job):
    return f"REPORT RequestId: r1\tDuration: {job.ms}.00 ms\tBilled Duration: 9000 ms\t"


def events():
    for job in JOBS:
        yield {"timestamp": millis(job.start), "message": "START RequestId: r1 Version: $LATEST\n"}
        yield {"timestamp": millis(job.end), "message": report(job) + "Init Duration: 0.00 ms\t\n"}


def sacct(row):
    def job_and_step(job):
        began = job.start + timedelta(minutes=1)
        times = [
            f"{date:%Y-%m-%dT%H:%M:%S}"
            for date in (job.start, began, began + timedelta(seconds=job.s))
        ]
        cells = [*times, f"00:00:0{job.s}", "COMPLETED"]
        return f"{row([f'7_{job.s}', 'main', *cells])}\n{row([f'7_{job.s}.batch', '', *cells])}"

    header = row(["JobID", "Partition", "Submit", "Start", "End", "Elapsed", "State"])
    rule = "" if "|" in header else row(["-" * 19] * 7) + "\n"
    return lines(job_and_step, f"{header}\n{rule}")


def jmeter(job):
    return "\n".join(
        f'{millis(job.start)},{job.ms // parts},"Home, sweet{label}",200,OK,Users 1-{job.s},text,'
        "true,,2674,301,1,1,http://shop.example/,515,0,130"
        for label, parts in (("", 1), ("-0", 2), ("-1", 4))
    )


def k6_point(metric, job):
    data = {"time": iso(job.end, 9), "value": job.ms, "tags": {"status": "200"}}
    return json.dumps({"metric": metric, "type": "Point", "data": data})


def har_entry(job):
    request = {"method": "GET", "url": "http://shop.example/", "headers": [{"name": "Accept"}]}
    return {"startedDateTime": iso(job.start), "time": job.ms, "request": request}


# By the format's name, and then what sets the sample apart.
SAMPLES = {
    "nginx": lines(lambda j: web(j.end, f"{AGENT} {j.s}.000")),
    "nginx labelled": lines(lambda j: web(j.end, f'{AGENT} "-" rt={j.s}.000 urt="0.250, 0.100"')),
    "nginx beside a longer time": lines(lambda j: web(j.end, f"{AGENT} rt={j.s}.000 age=99.000")),
    "nginx with a quoted status": lines(
        lambda j: web(j.end, f"{AGENT} {j.s}.000").replace(" 200 ", ' "200" ')
    ),
    "nginx with its own keys": objects(
        lambda j: {"@timestamp": iso(j.end), "remote_addr": "192.0.2.7", "took": f"{j.s}.000"}
    ),
    "nginx with tabs": lines(
        lambda j: f'::1\t-\t-\t[{j.end:{CLF}}]\t"GET / HTTP/2"\t200\t5\t"-"\t"curl"\t{j.s}.000'
    ),
    "nginx from a spreadsheet": lines(lambda j: cell(web(j.end, f'"-" "curl" {j.s}.000'))),
    "nginx from cloudwatch": lines(
        lambda j: f"{millis(ZERO)},{cell(web(j.end, f'{AGENT} {j.s}.000'))}", "timestamp,message\n"
    ),
    "nginx unescaped": lines(
        lambda j: (
            f'{{"msec":{j.end.timestamp()},"request":"\\x16\\\\x: ,","status":000,"gzip_ratio":-,'
            f'"upstream_status":,"request_time":{j.s}.000}}'
        )
    ),
    "nginx ingress": lines(
        lambda j: web(j.end, f"{AGENT} 431 {j.s}.000 [shop-80] [] 10.244.0.5:80 512 0.004 200 ab1")
    ),
    "nginx ingress with a longer upstream time": lines(
        lambda j: web(j.end, f"{AGENT} 431 {j.s}.000 [shop-80] [] 10.0.0.5:80 9 {j.s}.001 200 ab1")
    ),
    "nginx with msec": lines(
        lambda j: web(
            j.end + timedelta(seconds=j.s), f"{AGENT} {j.s}.000 {millis(j.end) / 1e3:.3f}"
        )
    ),
    "nginx json": objects(
        lambda j: {"time_local": f"{j.end:{CLF}}", "request_length": 9, "request_time": j.s}
    ),
    "nginx renamed": objects(lambda j: {"time": iso(j.end), "requestTime": f"{j.s}.000"}),
    "nginx in docker": objects(
        lambda j: {"log": web(j.end, f"{AGENT} {j.s}.000\n"), "stream": "stdout", "time": "-"}
    ),
    "apache": lines(lambda j: web(j.start, f"{AGENT} {j.ms}000")),
    "apache common": lines(lambda j: web(j.start, f"{j.ms}000", "shop:443 192.0.2.7 - ann")),
    "apache seconds too": lines(lambda j: web(j.start, f"{AGENT} **{j.s}/{j.ms}000**")),
    "apache after bytes in and out": lines(lambda j: web(j.start, f"{AGENT} 431 900 {j.ms}000")),
    "apache before seconds": lines(lambda j: web(j.start, f"{AGENT} {j.ms}000 {j.s}")),
    "caddy after many messages": objects(
        lambda j: {"ts": iso(j.end), "logger": "http.log.access", "duration": j.s},
        '{"ts":"2025-03-14T08:00:00.000Z","logger":"tls"}\n' * 1001,
    ),
    "caddy in nanoseconds": objects(
        lambda j: {"ts": iso(j.end), "msg": "handled request", "duration": j.s * 10**9}
    ),
    "caddy": objects(
        lambda j: {
            "ts": j.end.timestamp(),
            "logger": "http.log.access.log0",
            "duration": j.s,
            "size": 512,
        },
        '{"level":"info","ts":1741942000.5,"msg":"serving initial configuration"}\n',
    ),
    "caddy spelt out": objects(
        lambda j: {"ts": iso(j.end), "msg": "handled request", "duration": f"{j.ms}ms"}
    ),
    "caddy console": lines(
        lambda j: (
            f"{j.end:%Y/%m/%d %T}.000\t\x1b[34mINFO\x1b[0m\thttp.log.access\thandled request\t"
            f'{{"request": {{"method": "GET", "uri": "/"}}, "duration": {j.s}, "status": 200}}'
        )
    ),
    "traefik": lines(lambda j: web(j.start, f'"-" "-" 17 "web@docker" "http://10.0.0.2" {j.ms}ms')),
    "traefik in the journal": lines(
        lambda j: (
            "Mar 14 lb x[7]: " + json.dumps({"Duration": j.s * 10**9, "StartUTC": iso(j.start)})
        )
    ),
    "traefik json": objects(
        lambda j: {"Duration": j.s * 10**9, "StartUTC": iso(j.start, 9), "time": iso(j.end)}
    ),
    "traefik without starts": objects(
        lambda j: {"Duration": j.s * 10**9, "DownstreamStatus": 200, "time": iso(j.end)}
    ),
    "envoy": lines(envoy, "[2025-03-14 08:00:00.000][1][info][main] starting main dispatch loop\n"),
    "envoy istio": lines(lambda j: envoy(j, 'via_upstream - "-" ')),
    "envoy json": objects(
        lambda j: {"start_time": iso(j.start), "duration": j.ms, "response_flags": "-"}
    ),
    "haproxy": lines(
        lambda j: haproxy(j, f'9/0/-1/7/{j.ms} 200 99 - - ---- 1/1/0/0/0 0/0 {{a}} "GET / HTTP/2"'),
        "Mar 14 08:00:00 lb haproxy[9]: Proxy fe started.\n",
    ),
    "haproxy tcp": lines(lambda j: haproxy(j, f"0/0/{j.ms} 212 -- 0/0/0/0/3 0/0")),
    "haproxy from the journal": objects(
        lambda j: {"_PID": "9", "MESSAGE": haproxy(j, f"0/0/{j.ms} 212 -- 0/0/0/0/3 0/0")}
    ),
    "haproxy as clf": lines(
        lambda j: web(j.start, f'"" "" 5555 000 "fe" "be" "s1" 0 0 1 2 {j.ms} ---- 1 1 0 0 0 0 0')
    ),
    "iis": lines(
        lambda j: f"{j.end:%F %T} GET /a - 200 {j.ms}",
        "#Software: Microsoft Internet Information Services 10.0\n#Date: 2025-03-14 09:00:00\n"
        "#Fields: date time cs-method cs-uri-stem cs-uri-query sc-status time-taken\n",
    ),
    "cloudfront": lines(
        lambda j: f"{j.end:%F}\t{j.end:%T}\tLAX1\t392\t{j.s}.000",
        "#Version: 1.0\n#Fields: date time x-edge-location sc-bytes time-taken\n",
    ),
    "cloudfront json": objects(
        lambda j: {"timestamp(ms)": millis(j.end), "x-edge-location": "L", "time-taken": j.s}
    ),
    "alb": lines(
        lambda j: f'h2 {balancer(j.end, j)} arn:tg "Root=1" "-" "-" 0 {iso(j.start, 6)} "forward"'
    ),
    "alb without creation time": lines(lambda j: f'http {balancer(j.end, j)} arn:tg "Root=1"'),
    "elb": lines(lambda j: balancer(j.start, j)),
    "nlb": lines(
        lambda j: (
            f"tls 2.0 {j.end:%Y-%m-%dT%H:%M:%S} net/lb g3 10.0.0.7:51 10.0.0.1:443 {j.ms} 2 98"
        )
    ),
    "nlb json": objects(
        lambda j: {
            "time": iso(j.end)[:19],
            "elb": "net/lb",
            "connection_time": str(j.ms),
            "tls_handshake_time": "-",
        }
    ),
    "nlb from athena": lines(
        lambda j: f"{iso(j.end)[:19]},net/lb,{j.ms}.0,2.0",
        "time,elb,tcp_connection_time_ms,tls_handshake_time_ms\n",
    ),
    "lambda": lines(lambda j: f"{iso(j.start)} s START RequestId: r1\n{iso(j.end)} s {report(j)}"),
    "lambda emulated": lines(
        lambda j: f"{iso(j.end)} {report(j)}".replace("r1", "r1\tInit Duration: 0.00 ms")
    ),
    "lambda events": json.dumps({"events": [*events()], "searchedLogStreams": []}, indent=2),
    "lambda insights": lines(lambda j: f"{j.end:%F %T}.000,{j.ms}", "@timestamp,@duration\n"),
    "lambda json": objects(
        lambda j: {
            "time": iso(j.end),
            "type": "platform.report",
            "record": {"metrics": {"durationMs": j.ms, "billedDurationMs": 9000}},
        },
        '{"time":"2025-03-14T08:00:00.000Z","type":"platform.start","record":{"requestId":"r"}}\n',
    ),
    "sacct": sacct("|".join),
    "sacct with a last bar": sacct(lambda cells: "|".join(cells) + "|"),
    "sacct fixed width": sacct(lambda cells: "".join(f"{cell:>19} " for cell in cells)),
    "sacct with only ends": lines(
        lambda j: "\n".join(f"{j.s}{x}|{iso(j.end)[:19]}|00:00:0{j.s}" for x in ("", ".batch")),
        "JobID|End|Elapsed\n",
    ),
    "sacct from a web page": sacct(lambda row: "".join(f"{x:\u00a0>19}\u00a0" for x in row)),
    "jmeter in words": lines(
        jmeter, "Time Stamp,Elapsed,Label,Code,Message,Thread Name,,Success,,,,,,,,,\n"
    ),
    "jmeter": lines(
        jmeter,
        "timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success,"
        "failureMessage,bytes,sentBytes,grpThreads,allThreads,URL,Latency,IdleTime,Connect\n",
    ),
    "jmeter without a header": lines(jmeter),
    "k6": lines(
        lambda j: f"vus,1741942800,1.000000,\nhttp_req_duration,{millis(j.end) // 1000},{j.ms}.0,",
        "metric_name,timestamp,metric_value,service\n",
    ),
    "k6 json": lines(
        lambda j: f"{k6_point('http_req_waiting', j)}\n{k6_point('http_req_duration', j)}",
        '{"type":"Metric","data":{"type":"trend"},"metric":"http_req_duration"}\n',
    ),
    "gatling": lines(
        lambda j: f"REQUEST\t\thome\t{millis(j.start)}\t{millis(j.end)}\tOK\t ",
        "RUN\tdemo.Sim\tsim\t1741942800000\t \t3.9.5\nUSER\tbrowse\tSTART\t1741942800000\n",
    ),
    "gatling with a scenario and a user": lines(
        lambda j: f"REQUEST\tBrowse\t1\tshop,cart\thome\t{millis(j.start)}\t{millis(j.end)}\tOK"
    ),
    "gatling 2": lines(
        lambda j: (
            f"Browse\t1\tREQUEST\t\thome\t{millis(j.start)}\t{millis(j.start) + 1}\t"
            f"{millis(j.start) + 2}\t{millis(j.end)}\tKO\ttimeout"
        )
    ),
    "har": json.dumps(
        {"log": {"pages": [{"startedDateTime": iso(ZERO)}], "entries": [*map(har_entry, JOBS)]}}
    ),
}
