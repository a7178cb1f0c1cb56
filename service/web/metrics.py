"""Metrics for Prometheus. No label holds text from a request."""

from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from ..book_service import BookService

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self, service: BookService) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        requests = Counter("metodika_requests", "Requests answered", ["route", "status"], registry=registry)
        seconds = Histogram(
            "metodika_request_seconds", "Time to answer", ["route"], registry=registry, buckets=_SECONDS
        )
        operations = Counter("metodika_operations", "Operations answered", ["outcome"], registry=registry)
        self.requests, self.seconds = cache(requests.labels), cache(seconds.labels)
        self.operations = {name: operations.labels(name) for name in ("accepted", "refused", "repeated", "dry_run")}
        for name, meaning, read in (
            ("journal_entry", "The journal's last entry", lambda: service.head.number),
            ("checkpoint_entry", "The entry of the last checkpoint", lambda: service.checkpointer.last),
            ("checkpoint_failures", "Checkpoints that could not be written", lambda: service.checkpointer.failures),
            ("store_writable", "0 if the last write failed", lambda: service.write_error is None),
        ):
            Gauge(f"metodika_{name}", meaning, registry=registry).set_function(read)
