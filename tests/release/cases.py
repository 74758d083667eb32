"""What is run, both to store the release's answers and to check today's against them."""

from concurrent.futures import ThreadPoolExecutor

import tracesim as ts

FOLDER, DAY = "inputs/folder", "inputs/day.csv"
TEXT = "--time-format '%d/%m/%Y %H:%M:%S' --skip-invalid --arrival-column came --servers 1"
FILES = "--out out --records records.csv --timeline timeline.csv"
PATTERN = r"at (?P<arrival>\d+) job took (?P<duration>\S+)"
SHORT = "--jobs 200 -n 3"

REPLAYS = [
    f"trace {FOLDER} {FILES}",
    f"trace {FOLDER} --gaps --servers 1 --end 150 --timeline timeline.csv --every 20 --out out",
    f"trace {FOLDER} --capacity 3 --speed 0.7 --power busy=9,setup=7,idle=3,off=1 {FILES}",
    f"trace {DAY} --servers 3 --setup 30s --delayed-off 1m --out out --records records.csv",
    f"trace {DAY} --servers 3 --setup 2m --delayed-off 0 --always-on 1 --warmup 20 --out out",
    f"trace {DAY} --servers 2 --service lognormal:mean=40,cv=1 --seed 4 --jobs 100 --out out",
    *(
        f"trace {DAY} --servers 2 --speed 0.125 --delayed-off 45 --discipline {rule} --out out"
        for rule in ("lifo --setup 20", "sjf --setup 20", "lcfs-pr", "srpt", "ps")
    ),
    f"trace inputs/untidy.csv {TEXT} --start-column began --finish-column ended --out out",
    f"trace inputs/untidy.csv {TEXT} --service-column 4 --decimal comma --service-unit m",
    "batch inputs/course --rng python --out out",
]
# The release wrote these with --records. They open as logs.
TABLES = [f"inputs/records.{ending}" for ending in ("csv", "parquet", "xlsx")]
REPLAYS += [
    f"trace {table} --servers 2 --setup 5 --start-column start --finish-column departure --out out"
    for table in TABLES
]

RANDOM_RUNS = [
    "random --out out",
    "random --seed 7 --end 900 --delayed-off 10 --always-on 2 --warmup 50 --observers 0.5",
    "random --jobs 70000 --seed 2",  # long enough for the compiled kernel and inexact percentiles
    "random --queue M/M/2/5 --load 1.1 --jobs 500 --rng python --out out",
    "random --queue E3/D/1 --arrival-rate 1.4 --service-rate 2 --jobs 500 --rng mcg --out out",
    "random --queue M/M/1 --load 0.7 --end 500 --rng lcg --discipline ps --out out",
    "random --arrival uniform:low=1,high=3 --service pareto:shape=2.5,mean=6 --jobs 500 --out out",
    "random --arrival hyperexp:mean=3,cv=2 --service weibull:shape=0.7,mean=5 --jobs 500 "
    "--discipline sjf --out out",
    "random --arrival poisson:mean=2 --service empirical:file=inputs/sizes.txt --jobs 500 "
    "--setup 0 --servers 2 --discipline srpt --out out",
    "dist erlang:k=3,rate=1 -n 500 --seed 3",
    "dist poisson:mean=4 -n 500 --rng lcg:a=21,c=3,m=4096",
]

STUDIES = [
    "replicate",
    "compare --delayed-off 10 --baseline delayed-off=0.1",
    "warmup --queue M/M/1 --load 0.8 --jobs 400 -n 4",
    "replicate --queue M/M/2/6 --load 0.8 --end 200 -n 4 --confidence 0.9 --observers 1 --seed 5",
    "replicate --queue M/M/1 --load 0.3 --jobs 200 -n 3 --warmup 10 --precision 0.1 --workers 1",
    f"replicate {DAY} --servers 2 --service exp:mean=40 --jobs 100 -n 3 --rng python",
    f"compare {DAY} --servers 3 --setup 30s --delayed-off 5m --baseline delayed-off=0",
    f"sweep --queue M/E2/1 --vary load=0.5,0.7 --vary service.k=4 {SHORT} --metric mean_wait",
    f"tune --vary delayed-off=1:21:20 --baseline delayed-off=0.1 {SHORT} "
    "--require 'improvement.mean_response>=2'",
    f"tune {DAY} --setup 30s --delayed-off 1m --vary servers=1:3 --require 'mean_wait<=30' "
    "--require 'p99_response<=1h' --minimize server_time",
    f"tune {FOLDER} --vary servers=1 --require 'mean_response<=1'",
]

THEORY = [
    "theory --queue M/M/3 --load 0.4",
    "theory --queue M/M/1/6 --load 1.2",
    "theory --queue M/G/3/3 --service lognormal:mean=1,cv=2 --load 0.9",
    "theory --queue M/E4/1 --load 0.6 --setup 2 --delayed-off 1",
    "theory --queue M/D/2 --load 0.3 --discipline ps --speed 2",
    "theory --queue E2/M/1 --load 0.4",
    "theory --queue D/D/2 --load 0.75",
]

BUSES = [
    "bus",
    "bus inputs/route.toml --control hold --seed 3 --timeline timeline.csv --every 30",
    "bus --stops 4 --buses 2 --drive 3 --arrival-rate 1 --board 6s --end 200 -n 3 --rng python",
]

TIERS, COUNTS = "inputs/tiers.csv", "inputs/counts.csv --count-column calls --service exp:mean=200"
COLD = "--servers 4 --setup 20s"
SINCE_85BD5AF = [
    f"trace {TIERS} {COLD} --delayed-off 1m --slots 2 --spare 1 --start-on 1 --price 2/h {FILES}",
    *(
        f"trace {TIERS} {COLD} --delayed-off 30 --setup-rule {rule} --out out"
        for rule in ("finish", "bound")
    ),
    f"trace {TIERS} --servers 3 --setup exp:mean=20 --delayed-off 0 --seed 2 --out out",
    *(
        f"trace {TIERS} {COLD} --autoscale {rule} --out out"
        for rule in ("target=1,every=15s,window=60s,hold=5m", "knative:target=1", "hpa:target=1")
    ),
    *(
        f"trace {TIERS} --setup 20s --schedule {schedule} --out out"
        for schedule in ("0=1,30m=3", "08:00=1,09:00=3", "inputs/rota.csv", "inputs/steps.txt")
    ),
    f"trace {TIERS} --servers 2 --class-column tier --discipline priority --priority gold "
    "--patience-column timeout --within 20s --by 1h --out out --records records.csv",
    f"trace {TIERS} --servers 2 --class-column tier --discipline priority-pr --priority gold "
    "--where status=200 --out out",
    f"trace {TIERS} {COLD} --traffic 1.5 --patience 2m --out out",
    f"trace {COUNTS} --schedule inputs/rota.csv --within 20s --by 30m --out out",
    "trace inputs/access.log --format nginx --servers 1 --setup 1 --out out",
    f"trace inputs/free.log --pattern '{PATTERN}' --servers 1 --setup 1 --out out",
    f"describe {TIERS} --class-column tier --by 1h --speed 2",
    f"describe {COUNTS}",
    "random --queue M/M/2 --load 0.9 --patience exp:mean=2 --classes a=0.3,b=0.7 "
    "--class-service a=gamma:shape=0.5,mean=1 --jobs 300 --out out",
    f"replicate {TIERS} --servers 3 --setup 5 --resample auto -n 10",
    f"replicate {COUNTS} --servers 4 --setup 5 --start-on all --within 20s --by 1h -n 4 --metric "
    "worst.p95_wait",
    "replicate --config inputs/model.toml",
    "random --config inputs/model.toml --load 0.4 --out out",
    "tune --config inputs/plan.toml",
    f"sweep {TIERS} {COLD} --autoscale target=1 --vary autoscale.target=1,2",
    "theory --queue M/M/3 --load 0.9 --patience exp:mean=2 --within 0.5",
    "theory --queue M/M/2 --load 0.7 --classes a=0.3,b=0.7 --discipline priority --priority a",
    "theory --queue M/M/3 --load 0.5 --setup exp:mean=2 --delayed-off 0",
    "theory --queue M/M/2 --arrival-rate 1.5 --vary servers=2:3",
]

COMMAND_LINES = [*REPLAYS, *RANDOM_RUNS, *STUDIES, *THEORY, *BUSES, *SINCE_85BD5AF]


def python_calls():
    """Arguments for each public function and model. Together they use every released keyword."""
    first, later = _calls_of_85bd5af(), _calls_since_85bd5af()
    return {name: first.get(name, []) + later.get(name, []) for name in first | later}


def _calls_since_85bd5af():
    """These take a source and options, as the commands do."""
    cold = {"source": TIERS, "servers": 4, "setup": "20s", "delayed_off": "1m"}
    read = {"source": TIERS, "class_column": "tier", "patience_column": "timeout"}
    read |= {"where": ["status=200"], "format": "plain"}
    queue = {"queue": "M/M/2", "load": 0.6, "setup": 1, "jobs": 60, "replications": 3}
    pool = {"servers": 4, "setup": 2, "slots": 2, "start_on": "all", "within": 5, "price": 0.01}
    traits = {"patience": 9, "classes": {"a": 0.5, "b": 0.5}, "class_service": {"a": "det:mean=1"}}
    swept = ts.sweep(**cold, vary={"spare": [0, 1]})
    return {
        "Farm": [
            {**pool, "delayed_off": 3, "spare": 1, "setup_rule": "finish", "priority": ["a"]},
            {"schedule": {"0": 1, "1h": 3}},
            {"servers": 4, "autoscale": {"platform": "knative", "target": 2}},
        ],
        "RandomWorkload": [{**traits, "jobs": 40}],
        "Trace": [
            {
                "arrivals": [1, 2, 4],
                "services": [3, 2, 1],
                "patience": [1, 1, 1],
                "classes": ["a", "b", "a"],
            }
        ],
        "compare": [{**cold, "baseline": {"delayed_off": 0}, "metric": "p95_wait"}],
        "describe": [{**read, "by": "1h", "speed": 2}],
        "plot": [{"result": swept, "figure": "mean_wait", "scale": "log"}],
        "read_log": [
            read,
            {"source": "inputs/free.log", "pattern": PATTERN},
            {"source": "inputs/counts.csv", "count_column": "calls", "service": "exp:mean=20"},
        ],
        "replicate": [{**queue, **traits}, {**cold, "resample": "auto", "replications": 10}],
        "simulate": [{**cold, "traffic": 2, "by": "1h"}],
        "sweep": [{**queue, "vary": {"capacity": [3, 9]}}],
        "theory": [{"queue": "M/M/2", "arrival_rate": 1.5, "vary": {"servers": [2, 3]}}],
        "tune": [{**cold, "vary": {"always_on": range(3)}, "require": "mean_wait<=9"}],
        "write_report": [{"result": swept, "path": "page.html", "title": "A plan"}],
    }


def _calls_of_85bd5af():
    farm, jobs = ts.Farm(3, 2, 1), ts.RandomWorkload(jobs=60)
    model, stream = {"farm": farm, "workload": jobs}, {"seed": 3, "rng": "python"}
    study = {**model, "replications": 3, "warmup": 5, "confidence": 0.9}
    run = ts.simulate(farm, jobs)
    swept = {"result": ts.sweep(**study, vary="servers=2,3"), "metric": "mean_wait"}
    machines = {"servers": 4, "setup": "2s", "delayed_off": 7, "capacity": 9, "always_on": 1}
    machines |= {"speed": 2, "discipline": "lifo", "power": ts.Power(4, 3, 2, 1)}
    draws = {"arrival": "det:mean=2", "service": "exp:mean=1", **stream}
    route = {"stops": 4, "buses": 2, "drive": 3, "arrival_rate": 1, "board": "6s", "end": 90}
    text = {"source": "inputs/untidy.csv", "time_format": "%d/%m/%Y %H:%M:%S", "skip_invalid": True}
    book = {"source": TABLES[2], "sheet": 1, "gaps": True, "arrival_unit": "ms"}
    logs = [
        {**text, "arrival_column": "came", "start_column": "began", "finish_column": "ended"},
        {**text, "arrival_column": 1, "service_column": 4, "service_unit": "m", "decimal": "comma"},
        {**book, "arrival_column": "arrival", "service": "det:mean=2"},
    ]
    randoms = [
        {**draws, "jobs": 40, "arrival_rate": 0.25, "service_rate": 2},
        {**draws, "end": 70, "load": 0.5},
    ]
    keeping = {"warmup": 2, "observers": 1, "records": True, "timeline": True, "every": 50}
    keeping |= {"out": "out", "progress": lambda share: None}
    return {
        "Estimate": [{"mean": 2, "low": 1, "high": 3}],
        "EventList": [{"priorities": ["first", "second"]}],
        "Farm": [machines],
        "Power": [{"busy": 4, "setup": 3, "idle": 2, "off": 1}],
        "RandomWorkload": randoms,
        "Route": [route],
        "Trace": [
            {"arrivals": [1, 2, 4], "services": [3, 2, 1], "gaps": True, "end": 6, "source": None},
            {"arrivals": [1, 2, 4], "services": "exp:mean=1", "jobs": 2, **stream},
        ],
        "batch": [
            {"folder": "inputs/course", "out": "out", "decimal": "point", **stream}
            | {"progress": keeping["progress"]}
        ],
        "bus": [
            {"route": ts.Route(**route), "control": "hold", "end": 60, **stream}
            | {"every": 20, "timeline": True, "progress": keeping["progress"]},
            {**route, "replications": 3, "confidence": 0.9},
        ],
        "compare": [{**study, "baseline": {"delayed_off": 9}}],
        "dist": [{"distribution": "exp:rate=2", "n": 50, **stream}],
        "figures": [swept],
        "plot": [{**swept, "path": "plot.svg"}],
        "random": [{"queue": "M/M/2", "load": 0.3, "jobs": 40, **keeping}],
        "read_log": logs,
        "read_route": [{"path": "inputs/route.toml"}],
        "read_trace_folder": [
            {"folder": FOLDER, "gaps": True, "decimal": "point", "time_format": None}
        ],
        "replicate": [
            {**study, "observers": 1, "precision": 0.5, "workers": 1, "scheduler": None},
            {**study, "executor": ThreadPoolExecutor(1), "progress": keeping["progress"]},
        ],
        "samples": [{"folder": "copies"}],
        "scenario": [*({**log, "servers": 2} for log in logs), machines | randoms[0], randoms[1]],
        "show": [swept],
        "simulate": [{**model, **keeping}],
        "sweep": [{**study, "vary": {"servers": [2]}, "baseline": "setup=0"}],
        "theory": [{"farm": ts.Farm(), "workload": ts.RandomWorkload(load=0.5)}],
        "trace": [{"source": FOLDER, "setup": 1, **keeping}],
        "tune": [
            {**study, "vary": "servers=3", "require": ["mean_wait<=99"], "minimize": "energy"}
            | {"baseline": "setup=0"}
        ],
        "warmup": [study],
        "write_report": [{**swept, "path": "page.html", "command": "tracesim sweep"}],
        "write_table": [{"result": run, "path": "table.csv"}],
    }
