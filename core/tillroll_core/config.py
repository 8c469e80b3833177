"""The one optional configuration file. Filter, backend and daemon all read it themselves."""

from typing import NamedTuple

from tillroll_core import paths
from tillroll_core.names import folded
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.records import from_table, read_table, unreadable

FORMAT = 1

_POLL_SECONDS = 5.0
_MOST_POLLS_A_SECOND = 25


class Limits(NamedTuple):
    paper_mm: int = 30_000  # A job's length, copies included.
    pages: int = 2_000
    pixels: int = 150_000_000  # In one image.
    seconds: int = 60  # Spent rendering; waiting for the printer does not count.
    memory_mb: int = 2_048


class QueueRules(NamedTuple):
    # Who may open the drawer. With neither list given, whoever may print on the queue.
    drawer_users: tuple[str, ...] | None = None
    drawer_groups: tuple[str, ...] | None = None
    drawer_open_warning_seconds: float = 60.0  # 0: never warn.
    expire_seconds: float = 0.0  # Drop a job that has waited this long. 0: never.


class Daemon(NamedTuple):
    poll_seconds: float | None = None  # 0: leave idle printers alone.
    metrics_port: int = 0  # 0: no metrics.
    metrics_address: str = "127.0.0.1"
    hook: tuple[str, ...] = ()  # A program and its arguments, run on a change of state.
    keep_warm: bool = True

    def seconds_between_polls(self, queue_count: int) -> float:
        """Unless it is set, very many printers share a fixed number of polls a second."""
        if self.poll_seconds is not None:
            return self.poll_seconds
        return max(_POLL_SECONDS, queue_count / _MOST_POLLS_A_SECOND)


class Config(NamedTuple):
    format: int = FORMAT
    limits: Limits = Limits()
    daemon: Daemon = Daemon()
    queues: dict[str, QueueRules] = {}  # noqa: RUF012 (never changed)

    def rules(self, queue: str) -> QueueRules:
        """Those under the queue's name as CUPS reads it, or else in any letter case."""
        for fold in (folded, str.lower):
            for name, rules in self.queues.items():
                if fold(name) == fold(queue):
                    return rules
        return QueueRules()


def load() -> Config:
    path = paths.config_file()
    try:
        return _checked(from_table(Config, read_table(path)))
    except FileNotFoundError:
        return Config()
    except OSError as error:
        raise unreadable(error) from None
    except ValueError as error:
        raise TillrollError(f"{path} is not valid: {error}.") from None


def _checked(config: Config) -> Config:
    if config.format != FORMAT:
        raise ValueError(f"format must be {FORMAT}; this file is for a later release")
    for name, value in config.limits._asdict().items():
        if value < 1:
            raise ValueError(f"limits.{name} must be 1 or more")
    tables = {"daemon": config.daemon._asdict()}
    tables |= {f"queues.{name}": rules._asdict() for name, rules in config.queues.items()}
    for where, table in tables.items():
        for name, value in table.items():
            if isinstance(value, float) and not 0 <= value < float("inf"):
                raise ValueError(f"{where}.{name} must be 0 or more")
    if not 0 <= config.daemon.metrics_port <= 65535:
        raise ValueError("daemon.metrics_port must be from 0 to 65535")
    return config
