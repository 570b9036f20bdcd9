import asyncio
from datetime import UTC, datetime, timedelta

import pytest

from shuka_kit.runtime import running
from shuka_kit.schema import Misconfigured, Schema, migrate
from shuka_kit.service import Job, Service
from shuka_kit.settings import Settings
from shuka_kit.tables import new_metadata
from shuka_kit.transports.embedded import embed
from tests.support.postgres import databases


@pytest.fixture
async def database(postgres, tmp_path):
    async with databases(postgres, ["timer"]) as url:
        yield Settings(database_url=url), Schema(new_metadata(), tmp_path)


async def test_deadlines_missed_in_downtime_fire_once_across_replicas(database):
    settings, schema = database
    fired, done = [], asyncio.Event()

    async def fire(work, key):
        await asyncio.sleep(0.005)
        fired.append(key)
        if len(fired) == 20:
            done.set()

    job = Job("ring", int, fire)
    await migrate(settings.database_of("timer"), schema)
    replicas = embed([Service("timer", "", schema, [], [], jobs=[job])] * 3, settings)
    async with replicas[0].work() as work:
        for key in range(20):
            work.schedule(job, key, datetime.now(UTC) - timedelta(days=1))
        work.schedule(job, 99, datetime.now(UTC) + timedelta(days=1))

    async with running(replicas):
        await done.wait()

    assert sorted(fired) == list(range(20))


async def test_a_slow_job_holds_up_no_deadline(database):
    settings, schema = database
    started, fired = asyncio.Event(), asyncio.Event()

    async def solve(work, key):
        started.set()
        await fired.wait()

    async def fire(work, key):
        fired.set()

    slow, deadline = Job("solve", int, solve, slow=True), Job("ring", int, fire)
    await migrate(settings.database_of("timer"), schema)
    [runtime] = embed([Service("timer", "", schema, [], [], jobs=[slow, deadline])], settings)

    async with running([runtime]), asyncio.timeout(60):
        for job, done in ((slow, started), (deadline, fired)):
            async with runtime.work() as work:
                work.schedule(job, 1)
            await done.wait()


async def test_a_service_refuses_an_old_schema_and_a_sandbox_refuses_live_data(database):
    settings, schema = database

    async def start(**changes):
        service = Service("timer", "", schema, [], [])
        async with running(embed([service], settings.model_copy(update=changes))):
            pass

    with pytest.raises(Misconfigured, match="shuka migrate timer"):
        await start()
    await migrate(settings.database_of("timer"), schema)
    await start()
    with pytest.raises(Misconfigured, match="is live"):
        await start(sandbox=True)


async def test_a_job_steps_back_from_a_lock_whose_holder_schedules_it_again(database, caplog):
    settings, schema = database
    tried, done = asyncio.Event(), asyncio.Event()

    async def review(work, key):
        tried.set()
        await work.lock_or_step_back("ledger")
        done.set()

    job = Job("review", int, review)
    await migrate(settings.database_of("timer"), schema)
    [runtime] = embed([Service("timer", "", schema, jobs=[job])], settings)

    async with running([runtime]), asyncio.timeout(60):
        async with runtime.work() as holder:
            await holder.lock("ledger")
            async with runtime.work() as earlier:
                earlier.schedule(job, 1)
            await tried.wait()
            holder.schedule(job, 1)
            assert not done.is_set()
        await done.wait()
    assert "deadlock" not in caplog.text
