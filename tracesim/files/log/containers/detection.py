"""Which container a log is in, going by what it holds."""

import re
from collections.abc import Collection

from tracesim.errors import InputError
from tracesim.files.log.containers.archives import PARQUET, ZIP
from tracesim.files.log.containers.frames import read_parquet
from tracesim.files.log.containers.json_document import is_document, read_json_document
from tracesim.files.log.containers.json_lines import is_json_lines, read_json_lines
from tracesim.files.log.containers.opening import LogFile
from tracesim.files.log.containers.text import patterned
from tracesim.files.log.containers.text.aligned import read_aligned
from tracesim.files.log.containers.text.delimited import find_delimited
from tracesim.files.log.containers.text.pairs import read_pairs
from tracesim.files.log.containers.text.patterned import LinePattern
from tracesim.files.log.containers.text.swf import is_swf, read_swf
from tracesim.files.log.containers.text.w3c import read_w3c
from tracesim.files.log.containers.wrappers import out_of_docker, out_of_quotes, without_prefixes
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, NoJobsError

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel workbook. Save it as plain xlsx or as CSV",
    rb"\x00\x05\x16\x07": "macOS's notes on a file. Name the file that has no ._ in front",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\"M\x18": "packed with 7-Zip, RAR or LZ4. Unpack it first",
    rb"(?s)\x00{4}.3\.[0-9]": "Gatling's binary log, which is not read. Convert it to CSV first",
}
_HEAD_BYTES = 1 << 16
_BARE_REPORT = re.compile(r"(?m)^REPORT\sRequestId:")
_OTHER_TEXTS = {
    r"(?i)\s*<(?:\?xml|!doctype|html|testResults)": (
        "XML, which is not read.\nSave it as CSV. JMeter does so with "
        "jmeter.save.saveservice.output_format=csv"
    ),
    r"(?:[bf]/\S+\t[bf]/\S+\n)?EVENTS\t[0-9]{13}": (
        "the AWS command line's text, which parts a message from its time.\nSave it as JSON"
    ),
}


def open_table(log: LogFile, options: LogOptions, known: Collection[LinePattern]) -> LogTable:
    """`known` are the kinds of line to look for in text that has no header."""
    start = next(log.chunks(), b"")[:8]
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise InputError(f"{log.name} is {what}.")
    if start.startswith((ZIP, PARQUET)):
        options.refuse("pattern", f"is for lines of text, and {log.name} has none")
    if start.startswith(ZIP):
        from tracesim.files.log.containers.workbook import read_workbook

        return read_workbook(log, options)
    head = "" if start.startswith(PARQUET) else _head(log)
    if options.trusts_a_format and (inner := out_of_docker(log, head)):
        log, head = inner, _head(inner)
    if known and not options.pattern and (inner := out_of_quotes(log, head)):
        log, head = inner, _head(inner)
    if not options.pattern and is_document(head):
        return read_json_document(log, options)
    options.refuse("sheet", f"is for workbooks, and {log.name} is not one")
    return _text_table(log, head, options, known) if head else read_parquet(log)


def _head(log: LogFile) -> str:
    head = b""
    for _, block in log.numbered_blocks():
        head += b"" if head and block.isspace() else block
        if len(head) > _HEAD_BYTES and not head.isspace():
            break
    if not head.strip():
        raise NoJobsError(f"{log.name} is empty. A log has a row for each job.")
    return head.decode()


def _text_table(
    log: LogFile, head: str, options: LogOptions, known: Collection[LinePattern]
) -> LogTable:
    if options.pattern:
        return patterned.read_patterned(log, patterned.users_pattern(options.pattern))
    if is_json_lines(head):
        return read_json_lines(log, head, options)
    for sign, what in _OTHER_TEXTS.items():
        if re.match(sign, head):
            raise InputError(f"{log.name} is {what}.")
    if options.format == "swf" or (options.format != "plain" and is_swf(log.name, head)):
        return read_swf(log, head)
    if not options.counts_plain_cells and (table := read_w3c(log, head)):
        return table
    delimited = find_delimited(log, head, options)
    if not delimited.layout.is_named and not options.counts_plain_cells:
        if pattern := patterned.best_fitting(known, head, is_asked=options.format is not None):
            return patterned.read_patterned(log, pattern)
        if options.format != "plain" and _BARE_REPORT.search(head):
            raise InputError(
                f"{log.name} has Lambda's REPORT lines, but no timestamp on them.",
                "Save each with its time, as CloudWatch's CSV and JSON exports and aws logs tail "
                "do.",
            )
        if known and (inner := without_prefixes(log, head)):
            return read_json_lines(inner, _head(inner), options)
        if table := read_pairs(log, head):
            return table
    return read_aligned(log, head) or delimited.table()
