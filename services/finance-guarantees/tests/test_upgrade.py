"""What the first release stored as sums is traced to its parts, so that it can be reversed."""

import json
from uuid import UUID

import asyncpg
from alembic import command

from shuka_cli import services
from shuka_kit.database import new_engine
from shuka_kit.schema import CHASSIS, migrate
from tests.support.postgres import databases

SERVICE = services.load("finance-guarantees")
EARLY, LATE, OTHER, FIRST, SECOND, UNPAID = (str(UUID(int=n)) for n in range(6))


async def test_paid_calls_are_traced_to_the_guarantees_that_expire_first(postgres):
    async with databases(postgres, [SERVICE.name]) as urls:
        url = urls.replace("{service}", "finance_guarantees")
        engine, config = new_engine(url, 1), SERVICE.schema.config
        async with engine.begin() as connection:
            await connection.run_sync(CHASSIS.upgrade)
            await connection.run_sync(lambda sync: command.upgrade(config(sync), "0001"))
        await engine.dispose()
        database = await asyncpg.connect(url)
        for guarantee, party, valid_to, drawn in (
            (LATE, "NORTH", "2027-12-31", 30),
            (EARLY, "NORTH", "2027-06-30", 100),
            (OTHER, "SOUTH", "2027-05-31", 10),
        ):
            await database.execute(
                "INSERT INTO guarantees (id, participant, amount, valid_from, valid_to, lodged_at,"
                f" drawn) VALUES ('{guarantee}', '{party}', 100, '2027-01-01', '{valid_to}', now(),"
                f" {drawn})"
            )
        for call, day, paid in ((SECOND, 2, 50), (FIRST, 1, 80), (UNPAID, 3, 0)):
            await database.execute(
                "INSERT INTO calls (id, invoice, debtor, creditor, guarantor, claimed, paid, state,"
                f" version, made_at, answer_by) VALUES ('{call}', '{day}', 'NORTH', 'HYDRO',"
                f" 'NORTH', 90, {paid}, '{'paid' if paid else 'made'}', 1, '2027-04-0{day}', now())"
            )
        for source, amounts in (("auction", "70,30"), ("payment", "20,0"), ("held_payment", "5,0")):
            await database.execute(
                "INSERT INTO ledger (posted_at, source, day, billed_in, item, payer, amount,"
                f" payees, quantities, amounts, basis) VALUES (now(), '{source}', '2027-03-10',"
                f" '2027-03', 'x', 'NORTH', 0, '{{HYDRO,DAM}}', '{{0,0}}', '{{{amounts}}}', '{{}}')"
            )

        await migrate(url, SERVICE.schema)

        assert dict(await database.fetch("SELECT * FROM receivables")) == {"HYDRO": 50, "DAM": 30}
        rows = await database.fetch("SELECT id::text, draws FROM calls")
        await database.close()

    assert {
        call: [(each["guarantee"], each["amount"]) for each in json.loads(draws)]
        for call, draws in rows
    } == {
        FIRST: [(EARLY, "80.00")],
        SECOND: [(EARLY, "20.00"), (LATE, "30.00")],
        UNPAID: [],
    }
