"""Prometheus metrics. Imported only when they are turned on."""

import socket
import threading
from collections.abc import Callable, Iterator
from http.server import ThreadingHTTPServer
from typing import get_args

from prometheus_client import CollectorRegistry, MetricsHandler
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from tillroll_core import audit
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.report import Report, State


class _Printers(Collector):
    def __init__(self, reports: Callable[[], list[Report]]) -> None:
        self._reports = reports

    def collect(self) -> Iterator[Metric]:
        states = GaugeMetricFamily(
            "tillroll_printer_state", "1 for the state that it is in", labels=["queue", "state"]
        )
        reasons = GaugeMetricFamily(
            "tillroll_printer_reason", "1 for each state reason", labels=["queue", "reason"]
        )
        drawers = GaugeMetricFamily(
            "tillroll_drawer_open", "Where there is a sensor", labels=["queue"]
        )
        events = CounterMetricFamily(
            "tillroll_drawer_events", "Events in the audit log", labels=["queue", "action"]
        )
        for report in self._reports():
            for state in get_args(State):
                states.add_metric([report.queue, state], report.state == state)
            for reason in report.reasons:
                reasons.add_metric([report.queue, reason], 1)
            if report.drawer != "unknown":
                drawers.add_metric([report.queue], report.drawer == "open")
        for queue, action, count in audit.totals():
            events.add_metric([queue, action], count)
        yield from (states, reasons, drawers, events)


class Metrics(ThreadingHTTPServer):
    def __init__(self, address: str, port: int, reports: Callable[[], list[Report]]) -> None:
        registry = CollectorRegistry()
        registry.register(_Printers(reports))
        self.address_family = socket.AF_INET6 if ":" in address else socket.AF_INET
        try:
            super().__init__((address, port), MetricsHandler.factory(registry))
        except OSError as error:
            raise TillrollError(
                f"Cannot serve metrics on {address} port {port}: {error.strerror}."
            ) from None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def stop(self) -> None:
        self.shutdown()
        self.server_close()
