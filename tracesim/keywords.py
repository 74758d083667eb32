"""Keywords, for type checkers. scripts/write_keywords.py writes this file."""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any, TypedDict


class MoreFarmKeywords(TypedDict, total=False):
    slots: float | str | None
    always_on: float | str | None
    spare: float | str | None
    start_on: float | str | None
    setup_rule: str | None
    reuse: str | None
    schedule: Any
    autoscale: Any
    capacity: float | str | None
    speed: float | str | None
    speeds: Sequence[float] | str | None
    cores: float | str | None
    balance: str | None
    discipline: str | None
    priority: Sequence[Any] | str | None
    within: float | str | timedelta | None
    price: float | str | None
    power: Any


class FarmKeywords(MoreFarmKeywords, total=False):
    servers: float | str | None
    setup: Any
    delayed_off: float | str | timedelta | None
    network: Any
    set: Mapping[str, Any] | Sequence[str] | str | None


class JobKeywords(TypedDict, total=False):
    users: float | str | None
    think: Any
    timeout: float | str | timedelta | None
    retries: float | str | None
    backoff: Any
    backoff_factor: float | str | None
    end: float | str | timedelta | None
    jobs: float | str | None
    seed: float | str | None
    rng: Any
    patience: Any
    class_service: Mapping[Any, Any] | Sequence[str] | str | None
    classes: Any


class RandomKeywords(JobKeywords, total=False):
    arrival_rate: float | str | None
    service_rate: float | str | None
    load: float | str | None


class ReplayKeywords(JobKeywords, total=False):
    traffic: float | str | None
    resample: float | str | timedelta | None


class ReadingKeywords(TypedDict, total=False):
    arrival_column: str | int | None
    service_column: str | int | None
    start_column: str | int | None
    finish_column: str | int | None
    patience_column: str | int | None
    class_column: str | int | None
    user_column: str | int | None
    count_column: str | int | None
    count_kind: str | None
    logged_servers: float | str | None
    server_column: str | int | None
    logged_cores: float | str | None
    where: str | Sequence[str] | None
    pattern: str | None
    format: str | None
    arrival_unit: str | None
    service_unit: str | None
    time_format: str | None
    timezone: Any
    decimal: str | None
    sheet: str | int | None
    gaps: bool | None
    skip_invalid: bool | None
    service: Any


class RandomModelKeywords(FarmKeywords, RandomKeywords, total=False):
    arrival: Any
    service: Any
    queue: str | None


class ReplayModelKeywords(FarmKeywords, ReplayKeywords, ReadingKeywords, total=False):
    pass


class ModelKeywords(RandomModelKeywords, ReplayModelKeywords, total=False):
    pass


class MeasuringKeywords(TypedDict, total=False):
    warmup: int | str | timedelta | None
    observers: float | str | None
    by: float | str | timedelta | None
    progress: Callable[[float], None] | None


class StudyKeywords(MeasuringKeywords, total=False):
    replications: float | str | None
    confidence: float | str | None
    precision: float | str | None
    workers: float | str | None
    scheduler: str | None
    metric: str | Sequence[str] | None
    executor: Any
