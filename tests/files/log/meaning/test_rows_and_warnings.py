"""--where, --pattern, stamps of the end, and the questions that doubtful cells get."""

import re
from pathlib import Path

import pytest
from files.log.samples import SIX, jobs

from tracesim.errors import InputError

LOG = """timestamp,duration,status,path,id,cached
2026-03-01T23:30:00+02:00,1,200,/a,007,True
2026-03-02T08:00:00+02:00,2,404,/api/b,7,false
2026-03-02T12:00:00+02:00,10,200.0,/api/c,8,
"""


@pytest.mark.parametrize(
    ("where", "sizes"),
    [
        ("status=200", [1, 10]),
        ("status != 200", [2]),
        ("duration<10", [1, 2]),
        ("duration>=2", [2, 10]),
        ("path~^/api", [2, 10]),
        ("path!~^/api", [1]),
        ("path='/a'", [1]),
        ("id=007", [1]),
        ("cached=true", [1]),
        ("cached=", [10]),
        ("3=404", [2]),
        ("timestamp>=2026-03-02", [2, 10]),
        ("timestamp<=2026-03-02 08:00", [1, 2]),
        ("timestamp>2026-03-02T06:00:00Z", [10]),
        (["timestamp>=08:00", "timestamp<12:00"], [2]),
    ],
)
def test_where_keeps_the_rows_that_meet_it(read, where, sizes):
    assert read(LOG, where=where).services.tolist() == sizes


def test_where_repeats_on_the_command_line_and_says_what_it_left_out(cli):
    Path("log.csv").write_text(LOG)
    done = cli("trace log.csv --servers 1 --where status=200 --where 'duration<5'")
    assert "Read 1 job " in done.out
    assert "Left out 1 row by --where 'status=200', and 1 row" in " ".join(done.out.split())


def test_rows_that_where_leaves_out_need_not_be_valid_and_their_gaps_pass(read):
    trace = read("gap,duration,kind\n1,1,a\n5,-,b\n2,3,a\n", gaps=True, where="kind=a")
    assert jobs(trace) == [(1, 1), (8, 3)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "status"}, "'status' is not a condition"),
        ({"where": "code=200"}, "there is no column 'code'"),
        ({"where": "path<5"}, "cannot be compared with .*'path'"),
        ({"where": "duration<__import__('os')"}, "cannot be compared"),
        ({"where": "status=500"}, "has no jobs.\nLeft out 3 rows by --where"),
        ({"where": "path~("}, "not a regular expression"),
        ({"pattern": r"(\d+) (\d+)"}, "has no named group"),
        ({"pattern": r"(?P<time>a)\1"}, "no back-reference"),
        ({"pattern": "(?P<time>a{999}){999}{999}"}, "exceeds size limit"),
        ({"pattern": "a" * 2001}, "limit of 2,000 characters"),
        ({"pattern": "(?P<time>x) (?P<duration>y)"}, "Left out 4 lines not matching --pattern"),
        ({"pattern": "(?P<time>x)", "format": "nginx"}, "Give only one"),
        ({"arrival_column": 1, "service_column": 2, "finish_column": 3}, "Give only one"),
    ],
)
def test_bad_condition_or_pattern_says_what_is_wrong(read, options, message):
    with pytest.raises(InputError, match=message):
        read(LOG, **options)


def test_pattern_gives_the_columns_and_counts_other_lines(read):
    log = "starting\n10:00:00 GET took 1.5s\n  at some.frame\n10:00:04 PUT took 250ms\n"
    trace = read(log, pattern=r"(?P<time>\S+) (?P<verb>\w+) took (?P<duration>\S+)", class_column=2)
    assert jobs(trace) == [(36_000, 1.5), (36_004, 0.25)]
    assert trace.traits.class_names == ("GET", "PUT")
    assert "Left out 2 lines not matching --pattern." in trace.source.reading


def test_pattern_that_would_backtrack_for_ever_comes_to_an_end(read):
    trace = read(f"{'a' * 5000}!\na 1 2\n", pattern=r"^(a+)+ (?P<time>\d) (?P<duration>\d)")
    assert jobs(trace) == [(1, 2)]


def test_condition_that_leaves_out_nothing_says_so(read):
    trace = read("arrival,service,status\n1,1,500\n", where="status!=5xx")
    assert "Left out no row by --where 'status!=5xx'." in trace.source.reading


def test_finish_with_a_size_marks_the_end(read):
    log = "b,a\n" + "".join(f"{at + size},{size * 1000}\n" for at, size in SIX)
    assert jobs(read(log, finish_column="b", service_column="a", service_unit="ms")) == SIX


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("arrival,service\ns,ms\n0,8000\n2,1000\n", {}, SIX[:2]),
        ("; made by a tool\n; arrival in seconds\narrival,service\n0,8\n; x\n2,1\n", {}, SIX[:2]),
        ("Here it is:\n```csv\narrival,service\n0,8\n2,1\n```\n", {}, SIX[:2]),
        ("arrival,service\n\uff10,\uff18\n\uff12,\uff11\uff0e\uff10\n", {}, SIX[:2]),
        ("```\narrival,service\n0,8\n2,1\n```\n\nThat is all, I think.\n", {}, SIX[:2]),
        ("id,arrival,service\n,-,[-]\na,0,8\nb,2,1\n", {}, SIX[:2]),
        *(
            ("arrival,service\n\uff10,\uff18\n\uff12,\uff11\n".encode(page), {}, SIX[:2])
            for page in ("cp932", "gbk")
        ),
        ("time;duration\n02.03.2026;8\n03.03.2026;1\n", {}, [(0, 8), (86_400, 1)]),
        (
            "arrival,service\n09:30.15,1\n09:31.20,2\n",
            {"time_format": "%H:%M.%S"},
            [(0, 1), (65, 2)],
        ),
        (
            "date,start,end\n14032025,850,910\n15032025,855,905\n",
            {"time_format": "%d%m%Y %H%M"},
            [(0, 1200), (86_700, 600)],
        ),
    ],
)
def test_log_as_people_write_it(read, content, options, expected):
    assert jobs(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,length,url\n1,5,/a\n", "'length' may count bytes"),
        ("date,duration\n980316,1\n980317,1\n", "--time-format %y%m%d"),
        ("date,time,duration\n980316,7:00:00,1\n980317,7:00:00,1\n", "seems to be the day"),
        ("start,end\n850,910\n855,905\n940,1005\n", "--time-format %H%M"),
        ("time,request_time\n2026-03-02 10:00,12\n", "could each be the arrival"),
        ("a 2026-03-02 10:00:00 7 x 8\n", "1: 'a', 2: '2026-03-02 10:00:00', 3: '7', 4: 'x'"),
    ],
)
def test_doubtful_log_gets_a_question(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("arrival,service\n1,0\n2,0\n", {}, "Every size is 0"),
        ("kind,arrival,service\na,1,1\n#b,2,1\n", {"class_column": "kind"}, "1 row like a job"),
        ("arrival,service\n1,5s\n", {"service_unit": "ms"}, "--service-unit was not used"),
        ("time,service\n2026-03-02 10:01,5\n", {"time_format": "%d/%m"}, "--time-format was not"),
    ],
)
def test_suspicious_log_gets_a_warning(read, content, options, warning):
    assert warning in " ".join(read(content, **options).source.warnings)


@pytest.mark.parametrize(
    ("size", "options", "cause"),
    [
        (10, "", "is 2: more work.*more --servers or a higher --speed"),
        (2500, "", "With --service-unit ms it is 0.5. If they count tokens or bytes, --speed"),
        (2500, "--speed 2", "check --speed 2"),
        (1, "--speed 9000", "only 2.2e-05.*check --speed 9000"),
    ],
)
def test_surprising_load_names_its_likely_cause(cli, size, options, cause):
    Path("log.csv").write_text(f"time,duration\n09:00:00,{size}\n09:00:10,{size}\n")
    assert re.search(cause, " ".join(cli(f"trace log.csv --servers 1 {options}").err.split()))
