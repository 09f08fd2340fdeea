"""The gateway's side of a contact: it stores a batch of messages in one commit, and only then answers."""

import logging
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ilanga_gateway import incoming, intake, issuing, reference_imports
from ilanga_gateway.folder import Gateway
from ilanga_gateway.service.throttle import Throttle
from ilanga_gateway.store import runs, sets, stations, statuses
from ilanga_gateway.store.database import Database, transaction
from ilanga_gateway.store.stations import Station
from shared_coeffs import messages

log = logging.getLogger(__name__)

KINDS = ("day", "status", "applied", "reference")
_BURST_S = 120


class Outgoing(NamedTuple):
    topic: str
    payload: bytes
    qos: int = 0
    retain: bool = False

    @classmethod
    def retained(cls, topic: str, payload: bytes) -> "Outgoing":
        return cls(topic, payload, qos=1, retain=True)


def coefficients_message(db: Database, prefix: str, station: Station) -> Outgoing:
    assert station.key is not None
    topic = messages.topic(prefix, station.id, "coefficients")
    return Outgoing.retained(
        topic, messages.encode(station.key, topic, sets.current(db, station.id).coefficients)
    )


class _Question(NamedTuple):
    """A status that awaits its control."""

    station: Station
    status: dict[str, Any]
    is_new: bool


@dataclass
class Answer:
    """What follows from a batch, once it is on disk."""

    replies: list[Outgoing] = field(default_factory=list)
    heard: set[str] = field(default_factory=set)  # stations that sent something new
    counts: Counter[str] = field(default_factory=Counter)  # messages: accepted, repeated, rejected, throttled


class Exchange:
    def __init__(self, gateway: Gateway) -> None:
        self._db = gateway.db
        self._db.execute("PRAGMA cache_size = -6000")  # KiB: room for the pages that a full batch changes
        self._prefix = gateway.settings.mqtt.prefix
        per_s = gateway.settings.mqtt.station_messages_per_s
        self._rate = Throttle(per_s, per_s * _BURST_S)
        self._log_rate = Throttle(per_s=1 / 60, burst=5)
        self._sent_days: dict[str, Station] = {}  # in this batch

    def subscriptions(self) -> list[str]:
        return [messages.topic(self._prefix, "+", kind) for kind in KINDS]

    def handle(self, batch: Iterable[tuple[str, bytes]]) -> Answer:
        """Take in (topic, payload) pairs. Raises sqlite3.Error, with nothing stored, if it cannot commit."""
        answer = Answer()
        questions: dict[str, _Question] = {}
        self._sent_days.clear()
        with transaction(self._db):
            for topic, payload in batch:
                answer.counts[self._take(topic, payload, answer, questions)] += 1
            for question in questions.values():
                answer.replies += self._replies(*question)
        return answer

    def _take(self, topic: str, payload: bytes, answer: Answer, questions: dict[str, _Question]) -> str:
        station_id, kind = ["", "", *topic.split("/")][-2:]
        station = self._sender(station_id, kind)
        if station is None or station.key is None:
            if payload:  # an empty one only clears a retained message
                self._complain("", "Ignored a message on %.100r: there is no such station", topic)
            return "rejected"
        if not self._rate.allows(station_id):
            self._complain(station_id, "Dropping messages from %s, which is over its rate limit", station_id)
            return "throttled"
        try:
            body = messages.verified_body(station.key, topic, payload)
            message = messages.parse_object(body)
            is_new = self._store(station, kind, message, body)
        except ValueError as error:
            self._complain(station_id, "Refused a %s message of %s: %.200s", kind, station_id, error)
            return "rejected"
        # A replayed status must not take the place of the one that the logger is waiting on.
        if kind == "status" and (is_new or station_id not in questions):
            questions[station_id] = _Question(station, message, is_new)
        if is_new:
            answer.heard.add(station_id)
        return "accepted" if is_new else "repeated"

    def _sender(self, station_id: str, kind: str) -> Station | None:
        # A status needs only the key and the version, which the day before it cannot have changed.
        if kind == "status" and station_id in self._sent_days:
            return self._sent_days[station_id]
        station = stations.find(self._db, station_id) if kind in KINDS else None
        if station and kind == "day":
            self._sent_days[station_id] = station
        else:
            self._sent_days.pop(station_id, None)
        return station

    def _store(self, station: Station, kind: str, message: dict[str, Any], body: bytes) -> bool:
        if kind == "day":
            incoming.check_day(message)
            return intake.accept_day(self._db, station, message, body.decode())
        if kind == "status":
            incoming.check_status(message)
            return intake.accept_status(self._db, station, message, body.decode())
        if kind == "applied":
            return issuing.adopt(self._db, station, message)
        return reference_imports.add_live_day(self._db, station.id, *incoming.read_reference(message))

    def _replies(self, station: Station, status: dict[str, Any], is_new: bool) -> list[Outgoing]:
        assert station.key is not None
        journal, running = status["journal"], status["version"]
        control = {
            "nonce": status["nonce"],
            "journal": journal,
            "stored": runs.stored_ranges(self._db, station.id, journal, status["first_seq"]),
            "contact": status["contact"]
            if is_new
            else statuses.highest_contact(self._db, station.id, journal),
            "time": int(time.time()),
            "version": station.version,
        }
        replies = []
        if running and running != station.version and not sets.is_known(self._db, station.id, running):
            control |= {"version": running, "send_set": True}
        elif running < station.version:  # the broker may have lost the retained set
            replies.append(coefficients_message(self._db, self._prefix, station))
        topic = messages.topic(self._prefix, station.id, "control")
        return [*replies, Outgoing(topic, messages.encode(station.key, topic, control))]

    def _complain(self, source: str, text: str, *values: Any) -> None:
        if self._log_rate.allows(source):
            log.warning(text, *values)
