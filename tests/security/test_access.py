"""Everyone tries every route, and gets in just where routes.txt and papers.txt say."""

from dataclasses import dataclass, field, replace

import pytest

from shuka_cli import services
from shuka_contracts.rulebooks import AM_2019, RULEBOOKS
from shuka_imbalance.tables import month_runs
from tests.security import table
from tests.security.documents import operations
from tests.security.requests import ACTORS, well_formed
from tests.security.undoing import writes_undone
from tests.security.world import STRANGER
from tests.support.mandates import acting
from tests.support.people import Bearer
from tests.support.stage import EVE, instant

pytestmark = pytest.mark.xdist_group("security")

ROWS = list(table.route_rows())
OF_PAPERS = {"/published/papers", "/first-month", "/months/{month}", "/months/{month}/lines"}


@dataclass
class Walk:
    market: object
    callers: dict = field(default_factory=dict)
    """Those who have no credential."""
    routes: set = field(default_factory=set)
    requests: int = 0
    wrong: list = field(default_factory=list)

    async def sign_in(self, rows):
        self.callers["nobody"] = Bearer(self.market, None)
        for name in (*ACTORS, STRANGER, "NORTH", *(p for row in rows for p in row.participants)):
            self.callers[name] = await self.market.session(ACTORS.get(name, name))
            await self.callers[name].authorization()

    async def try_row(self, row, operation, things, *, body=None, parties=None):
        request = well_formed(row, operation, things, body)
        special = [name for name in ("person", "applicant", "invited") if name in row.who]
        involved = [row.owner, *row.participants] if parties is None else parties
        special += self.callers.keys() & {"delegate"}
        names = dict.fromkeys(["nobody", *ACTORS, STRANGER, *involved, *special])
        with writes_undone():
            replies = {name: await request.send(self.callers[name]) for name in names}
        self.routes.add(operation)
        self.requests += len(replies)
        is_there = any(r.status_code != 404 for name, r in replies.items() if row.lets_in(name))
        for name, reply in replies.items():
            if fault := _fault(row, name, reply, is_there):
                self.wrong.append(f"{row}: {name} {fault}: {reply.status_code} {reply.text[-170:]}")

    def report(self, rulebook):
        print(f"\n{rulebook.name}: {len(self.routes)} routes, {self.requests} requests")
        assert not self.wrong, "\n".join(self.wrong)


def _fault(row, caller, reply, is_there):
    status = reply.status_code
    if status >= 500 or status == 429:
        return "got no answer"
    if not row.lets_in(caller):
        # Saying that there is no such thing will do, but only if others find it.
        is_hidden = (status == 404 and is_there) or (
            status == 200 and row.shows and row.shows not in reply.text
        )
        is_refused = status in (401, 403) or '"code":"credential_exists"' in reply.text
        is_out = status == 401 if caller == "nobody" else is_refused or is_hidden
        return None if is_out else "is not kept out"
    # A wrong password or code is refused only once its sender is in.
    if status in (401, 403) and reply.json()["code"] not in ("invalid_grant", "invalid_client"):
        return "is kept out"
    if row.shows and not (status == 200 and row.shows in reply.text):
        return f"does not find {row.shows}"
    return "finds nothing of its own" if status == 404 and caller in row.participants else None


def _is_monthly(row):
    return row.route[1] in OF_PAPERS and row.service in ("every service", "imbalance")


@pytest.mark.parametrize("name", [name for name in RULEBOOKS if name != AM_2019.name])
async def test_the_routes_of_a_monthly_rulebook(new_market, name):
    rulebook = RULEBOOKS[name]
    procedures = {each.paper.kind: each for each in services.procedures(rulebook)}
    assert sorted(kind for kind, *_ in table.papers(rulebook)) == sorted(procedures)
    papers = [row for each in procedures.values() for row in table.paper_rows(rulebook, each)]
    monthly = [row for row in ROWS if _is_monthly(row)]

    async with new_market(rulebook, instant(EVE, "10:30")) as market:
        role = next(each for each in ("exporter", "supplier") if each in rulebook.roles)
        fields = {name.upper() for each in procedures.values() for name in each.parties}
        for party in sorted({STRANGER, "NORTH", "HYDRO", *fields}):
            await market.register(party, role, metered=False)
        walk, unused = Walk(market), {*papers, *monthly}
        await walk.sign_in([table.Row("", "", "", tuple(fields)), *monthly])
        every = await operations(market, rulebook)
        planted = await _plant(market, procedures.values(), every)

        for operation in every:
            for row in table.rows_of(operation, [*papers, *ROWS]):
                unused.discard(row)
                if row in monthly:
                    await walk.try_row(row, operation, {"month": "2027-03"})
                elif row in papers:
                    kind = row.path.partition("/papers/")[2].partition("/")[0]
                    paper, parties = planted[kind], procedures[kind].parties
                    await walk.try_row(
                        row,
                        operation,
                        {"id": paper.key},
                        body=_body_with(paper, row.path.rpartition("/")[2]),
                        parties=[name.upper() for name in parties],
                    )

    walk.report(rulebook)
    assert not unused, "These rows have no route"


async def test_the_routes_of_am_2019(furnished):
    market, things, callers = furnished
    walk, unused = Walk(market, callers), {row for row in ROWS if not _is_monthly(row)}
    await walk.sign_in(ROWS)
    walk.callers["delegate"] = await acting(market, walk.callers["HYDRO"], "NORTH")

    for operation in table.once(await operations(market, AM_2019), ROWS):
        for row in table.rows_of(operation, ROWS):
            await walk.try_row(row, operation, things)
            unused.discard(row)

    walk.report(AM_2019)
    assert not unused, "These rows have no route"


def _body_with(paper, route):
    late = {"paper": paper.model_dump(mode="json"), "reason": "A slip"}
    bodies = {paper.kind: [late["paper"]], "late-filings": late, "takeovers": late}
    return (bodies | {"corrections": late | {"revision": 1}}).get(route)


async def _plant(market, procedures, every):
    """One paper of each kind, with another party in each field, and a month's run.

    They go in past the rules on their contents, so the services are stopped: none acts on them.
    """
    await market.sandbox.drain()
    for runtime in market.runtimes.values():
        await runtime.stop()
    planted = {}
    for procedure in procedures:
        kind = procedure.paper
        listing = next(each for each in every if each.template == f"/v1/papers/{kind.kind}")
        schemas = listing.document["components"]["schemas"]
        schema = schemas.get(f"{kind.__name__}-Input") or schemas[kind.__name__]
        given = {name: name.upper() for name in procedure.parties}
        if kind.kind == "cancellations":
            given["ground"] = "own_request"  # The only one that a participant may withdraw.
        planted[kind.kind] = kind.model_validate(listing.example(schema, given))
        unchecked = {name: lambda *_: () for name in ("check", "check_together", "shown_to")}
        async with market.runtimes[kind.service].work() as work:
            await replace(procedure, **unchecked, waits=(), after=()).file(
                work, [planted[kind.kind]]
            )
    line = {"payer": "NORTH", "payee": "HYDRO", "item": "energy", "quantity": "1"}
    line |= {"price": "1", "amount": "1"}
    async with market.runtimes["imbalance"].work() as work:
        run = {"month": "2027-03", "run": 1, "made_at": work.now, "made_under": {}, "carried": {}}
        await work.insert(month_runs, {**run, "lines": [line]})
    return planted
