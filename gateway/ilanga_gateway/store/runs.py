"""Which sequence numbers of each journal are stored, as unbroken runs."""

from ilanga_gateway.store.database import Database
from shared_coeffs.messages import MAX_STORED_RANGES

_OF_JOURNAL = "FROM runs WHERE station = ? AND journal = ?"


def add(db: Database, station_id: str, journal: int, seq: int) -> bool:
    """False if the number was there already. The caller stores its day in the same transaction."""
    query = f"SELECT first_seq, last_seq {_OF_JOURNAL} AND first_seq <= ? ORDER BY first_seq DESC LIMIT 2"
    first = last = seq
    for low, high in db.execute(query, (station_id, journal, seq + 1)).fetchall():
        if low <= seq <= high:
            return False
        if low == seq + 1:
            last = high
        elif high == seq - 1:
            first = low
    if last > seq:
        db.execute(f"DELETE {_OF_JOURNAL} AND first_seq = ?", (station_id, journal, seq + 1))
    db.execute(
        "INSERT INTO runs VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET last_seq = excluded.last_seq",
        (station_id, journal, first, last),
    )
    return True


def stored_ranges(db: Database, station_id: str, journal: int, first_seq: int = 0) -> list[list[int]]:
    """The newest runs from `first_seq` on, as ascending [first, last] pairs."""
    query = f"SELECT first_seq, last_seq {_OF_JOURNAL} ORDER BY first_seq DESC LIMIT {MAX_STORED_RANGES}"
    newest_first = db.execute(query, (station_id, journal)).fetchall()
    return [[max(first, first_seq), last] for first, last in reversed(newest_first) if last >= first_seq]


def holds(db: Database, station_id: str, journal: int, first_seq: int, last_seq: int) -> bool:
    """Whether every number from the first to the last is stored."""
    query = f"SELECT last_seq {_OF_JOURNAL} AND first_seq <= ? ORDER BY first_seq DESC LIMIT 1"
    row = db.execute(query, (station_id, journal, first_seq)).fetchone()
    return row is not None and row[0] >= last_seq


def last_seq(db: Database, station_id: str, journal: int) -> int:
    ranges = stored_ranges(db, station_id, journal)
    return ranges[-1][1] if ranges else 0
