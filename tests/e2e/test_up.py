"""`shuka up`, as a process on a real port."""

import asyncio
import json
import re
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import httpx

from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from tests.support.command import shuka
from tests.support.processes import eventually, fork_shuka
from tests.support.stage import Stage


@asynccontextmanager
async def up(folder, data="data", **environment):
    log, command = folder / "up.log", ["up", "--sandbox", "--port", "0"]
    log.write_text("")  # Or a restart would be looked for at the address of the last run.
    process = fork_shuka([*command, "--data", str(folder / data)], log, environment)

    async def serves():
        assert process.is_alive(), log.read_text()
        return "The clock stands still" in log.read_text()

    try:
        await eventually(serves, seconds=240, pause=0.1)
        url = re.search(r"http://[\d.:]+\d", log.read_text())[0]
        async with httpx.AsyncClient(base_url=url, timeout=60, trust_env=False) as http:
            yield process, Stage(http, (folder / data / "operator.secret").read_text(), [])
    finally:
        process.terminate()
        await asyncio.to_thread(process.join, 60)
        process.kill()


async def test_neither_a_kill_nor_a_backup_and_restore_loses_anything(folder):
    day = AM_2019.day_of(datetime.now(UTC)) + 2 * ONE_DAY
    eve = day - ONE_DAY
    async with up(folder) as (process, market):
        await market.tariff("price_cap", "60", eve)
        await market.register("SELLER", "trader", metered=False)
        await market.register("BUYER", "trader", metered=False)
        await market.guarantee("BUYER", "50000", eve, eve + 60 * ONE_DAY)
        await market.at(eve, "11:00")
        await market.bid("SELLER", "sell", "100@10", day=day)
        await market.bid("BUYER", "buy", "80@30", day=day, wait=False)
        token = await (await market.party("BUYER")).authorization()
        process.kill()

    async with up(folder) as (process, market):
        await market.at(eve, "15:30")
        backed_up = shuka("backup", folder / "backup.tar.gz", "--data", folder / "data")
        assert backed_up.stdout, backed_up.stderr
    assert process.exitcode == 0

    restored = shuka("restore", folder / "backup.tar.gz", "--data", folder / "copy")
    assert restored.returncode == 0, restored.stderr
    async with up(folder, "copy") as (_, market):
        assert (await market.account("BUYER"))["debts"] == "800.00"
        stream = "/clearing/v1/events/stream?topic=dam.cleared"
        async with market.http.stream("GET", stream, headers=token) as feed:
            data = await anext(line async for line in feed.aiter_lines() if line[:5] == "data:")
    [award] = json.loads(data[5:])["data"]["awards"]
    assert (award["participant"], award["quantity"]) == ("BUYER", "80.000")
    assert not (folder / "data/postgres/postmaster.pid").exists()
