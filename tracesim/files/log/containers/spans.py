"""The spans that OpenTelemetry, Jaeger and Zipkin nest in their JSON, as one array of objects."""

import re
from collections.abc import Iterator
from typing import Any

_NESTS = ("batches", "resourceSpans", "scopeSpans", "instrumentationLibrarySpans", "spans")
_SIGNS = (re.compile(r'"spans"\s*:\s*\['), re.compile('"spanI[dD]"'))


def has_spans(head: str) -> bool:
    return all(sign.search(head, 0, 1 << 16) for sign in _SIGNS)


def spans_of(values: list[Any]) -> list[dict[str, Any]]:
    """None of a document whose rows only mention a span, as a log's entries may."""
    return [*_spans(values, {}, "")]


def _spans(value: Any, around: dict[str, Any], under: str) -> Iterator[dict[str, Any]]:
    """Each with its own attributes as keys, and those of the service that it belongs to."""
    if isinstance(value, list):
        for item in value:
            yield from _spans(item, around, under)
    elif isinstance(value, dict) and under == "spans" and value.keys() & {"spanId", "spanID"}:
        yield _flat(value, around)
    elif isinstance(value, dict):
        around = around | _attributes(value.get("resource"))
        around |= {"processes": value["processes"]} if "processes" in value else {}
        for key in (*_NESTS, "data", "result"):
            yield from _spans(value.get(key), around, key)


def _flat(span: dict[str, Any], around: dict[str, Any]) -> dict[str, Any]:
    references = _objects(span.get("references"))
    parents = [one.get("spanID") for one in references if one.get("traceID") == span.get("traceID")]
    flat = {key: value for key, value in span.items() if not isinstance(value, list)}
    flat["parentSpanId"] = flat.pop("parentSpanID", None) or flat.get("parentSpanId")
    flat["parentSpanId"] = flat["parentSpanId"] or next(iter(parents), None)
    inherited = dict(around)
    if isinstance(processes := inherited.pop("processes", None), dict):
        process = processes.get(str(span.get("processID")))
        flat["serviceName"] = process.get("serviceName") if isinstance(process, dict) else None
    return flat | {key: v for key, v in (inherited | _attributes(span)).items() if key not in flat}


def _attributes(owner: object) -> dict[str, Any]:
    """OpenTelemetry wraps a value in an object whose one key is its type."""
    pairs = owner.get("attributes") or owner.get("tags") if isinstance(owner, dict) else None
    values = {str(pair.get("key")): pair.get("value") for pair in _objects(pairs)}
    return {
        k: next(iter(v.values()), None) if isinstance(v, dict) else v for k, v in values.items()
    }


def _objects(value: object) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []
