import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from sqlalchemy import Column, Integer, Numeric, Table, Text, select
from sqlalchemy.dialects.postgresql import JSONB

from shuka_kit.bulk import writing
from shuka_kit.database import new_engine
from shuka_kit.messages import Envelope, Model, enclose
from shuka_kit.tables import key, new_metadata
from tests.support.postgres import databases

NOTES = Table(
    "notes",
    new_metadata(),
    key("id", Integer),
    Column("amount", Numeric(30, 2)),
    Column("details", JSONB),
    Column("kept", Text),
)


class Sum(Model):
    amount: Decimal


@pytest.fixture
async def connection(postgres):
    async with databases(postgres, ["notes"]) as url:
        engine = new_engine(url.replace("{service}", "notes"), 1)
        async with engine.begin() as connection:
            await connection.run_sync(NOTES.create)
            yield connection
        await engine.dispose()


@pytest.mark.parametrize("count", [2, 50])
async def test_few_rows_or_many_the_last_of_a_key_stands_and_other_columns_stay(connection, count):
    details = [[[1], [2, 3]], {"name": 'Հայ "{,}" \\'}, "NULL", None]
    await connection.execute(*writing(NOTES, [{"id": n, "kept": f"k{n}"} for n in range(count)]))
    rows = [{"id": n, "amount": Decimal(n) / 4, "details": details[n % 4]} for n in range(count)]
    rows.append({"id": 1, "amount": None, "details": [Sum(amount="0.10")]})

    await connection.execute(*writing(NOTES, rows, overwrite=True))

    wanted = [(n, Decimal(n) / 4, details[n % 4], f"k{n}") for n in range(count)]
    wanted[1] = (1, None, [{"amount": "0.10"}], "k1")
    assert (await connection.execute(select(NOTES).order_by(NOTES.c.id))).all() == wanted


@pytest.mark.parametrize("traceparent", [None, f"00-{'1' * 32}-{'2' * 16}-01"])
def test_an_enclosed_event_is_written_as_the_envelope_would_write_it(traceparent):
    noon = datetime(2027, 3, 10, 12, tzinfo=UTC)

    written = enclose('{"word":"ok"}', "talker", "word.said", 'a "key"', noon, traceparent)

    envelope = Envelope(
        id=json.loads(written)["id"],
        source="/talker",
        type="word.said",
        subject='a "key"',
        time=noon,
        traceparent=traceparent,
        data={"word": "ok"},
    )
    assert written == envelope.model_dump_json(exclude_none=True)
