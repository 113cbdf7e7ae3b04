"""Pages of a tenant's audit trail. It is a stream that only grows, so it needs no mirror."""

from contextlib import suppress

import nats

from brusio.api import v1 as pb
from brusio.runtime.lists import tokens
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.messaging.reading import Record, next_record, next_records
from brusio.runtime.messaging.streams import AUDIT_STREAM, proved_end
from brusio.runtime.names import audit_subject
from brusio.runtime.storage.artifacts import unsealed


def audit_page(bus: Bus, tenant: str, asked: int, token: str) -> tuple[list[pb.AuditRecord], str]:
    """One page, the oldest first, and the token of the next, which is the sequence of this one's last record."""
    size = tokens.page_size(asked)
    last = bus.run(proved_end(bus, AUDIT_STREAM)).sequence
    after = tokens.number_in(token, most=last)
    records = bus.run(_records_after(bus, audit_subject(tenant), after, size + 1))
    page = [unsealed(record.content, pb.AuditRecord) for record in records[:size]]
    if len(records) <= size:
        return page, ""
    return page, str(records[size - 1].sequence)


async def _records_after(bus: Bus, subject: str, after: int, most: int) -> list[Record]:
    """As many as `most`, unless the stream's leader says that there are no more."""
    records = []
    # A batch is only the quicker way. If NATS can give no consumer for one, each record is asked for.
    with suppress(nats.errors.Error):
        records = await next_records(bus, AUDIT_STREAM, subject, after, most)
    while len(records) < most:
        following = await next_record(bus, AUDIT_STREAM, subject, records[-1].sequence if records else after)
        if following is None:
            break
        records.append(following)
    return records
