"""The gateway's side of a contact: it stores a batch of messages in one commit, and only then answers."""

import logging
import time
from collections import Counter, defaultdict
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

_Sent = tuple[str, str, bytes]  # kind, topic, payload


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

    def subscriptions(self) -> list[str]:
        return [messages.topic(self._prefix, "+", kind) for kind in KINDS]

    def handle(self, batch: Iterable[tuple[str, bytes]]) -> Answer:
        """Take in (topic, payload) pairs. Raises sqlite3.Error, with nothing stored, if it cannot commit."""
        by_station: defaultdict[str, list[_Sent]] = defaultdict(list)
        for topic, payload in batch:
            station_id, kind = ["", "", *topic.split("/")][-2:]
            by_station[station_id].append((kind, topic, payload))
        answer = Answer()
        with transaction(self._db):
            # In the order of the tables, so that each of their pages is read once.
            for station_id in sorted(by_station):
                self._serve(station_id, by_station[station_id], answer)
        return answer

    def _serve(self, station_id: str, sent: list[_Sent], answer: Answer) -> None:
        station, question, previous_kind = None, None, None
        for kind, topic, payload in sent:
            # A status needs only the key and the version, which the day before it cannot have changed.
            if (previous_kind, kind) != ("day", "status"):
                station = stations.find(self._db, station_id)
            previous_kind = kind
            result, message = self._take(station, kind, topic, payload)
            answer.counts[result] += 1
            is_new = result == "accepted"
            if is_new:
                answer.heard.add(station_id)
            # A replayed status must not take the place of the one that the logger is waiting on.
            if station and message and kind == "status" and (is_new or question is None):
                question = station, message, is_new
        if question:
            answer.replies += self._replies(*question)

    def _take(
        self, station: Station | None, kind: str, topic: str, payload: bytes
    ) -> tuple[str, dict[str, Any] | None]:
        """What became of a message, and its content if it was sound."""
        if station is None or station.key is None or kind not in KINDS:
            if payload:  # an empty one only clears a retained message
                self._complain("", "Ignored a message on %.100r: there is no such station", topic)
            return "rejected", None
        if not self._rate.allows(station.id):
            self._complain(station.id, "Dropping messages from %s, which is over its rate limit", station.id)
            return "throttled", None
        try:
            body = messages.verified_body(station.key, topic, payload)
            message = messages.parse_object(body)
            return "accepted" if self._store(station, kind, message, body) else "repeated", message
        except ValueError as error:
            self._complain(station.id, "Refused a %s message of %s: %.200s", kind, station.id, error)
            return "rejected", None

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
