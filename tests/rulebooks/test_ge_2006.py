"""Georgia's market through the services."""

import csv
from datetime import date
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest

from shuka_cli.console import BadInput
from shuka_cli.demo.month import summary
from shuka_cli.folder.playing import start_of
from shuka_cli.folder.reading import read_folder
from shuka_cli.folder.results import play
from shuka_contracts.ge_2006.auctions import Award, AwardSecurity, CapacityBid, Curtailment
from shuka_contracts.ge_2006.contracts import ContractNotice, DirectContract, ProjectContract
from shuka_contracts.ge_2006.membership import Application, Cancellation
from shuka_contracts.ge_2006.planning import HourlyPlan, LineLimit, TradeGrant
from shuka_contracts.ge_2006.security import Disconnection, ExportGuarantee, GuaranteeDemand
from shuka_contracts.ge_2006.settlement import DeliveryAct, Statement
from shuka_contracts.ge_2006.values import COMMISSION, DL, MO
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import GE_2006
from shuka_contracts.values import Actor
from tests.support.desk import nets
from tests.support.exporting import exported, exported_papers
from tests.support.ge_2006 import auction, bid, contract, export_contract, network_contracts
from tests.support.money import invoice, listed
from tests.support.papers import played
from tests.support.portal import squeezed
from tests.support.stage import FINANCE, refused

EXAMPLE = Path(__file__).parents[2] / "examples" / "ge-2006"


def net_of(statements):
    return nets(SimpleNamespace(**row | {"amount": Decimal(row["amount"])}) for row in statements)


async def states(market, kind, field, who=None):
    return {each[field]: each["state"] for each in await market.papers(kind, who)}


async def test_e8_is_settled_disputed_made_final_and_a_debtor_is_cut_off(new_market, tmp_path):
    folder = read_folder(EXAMPLE)
    async with new_market(GE_2006, start_of(folder)) as market:
        results = await play(market, folder, print)
        with (EXAMPLE / "expected" / "net.csv").open() as expected:
            assert net_of(results.statements) == {
                r["party"]: r["net"] for r in csv.DictReader(expected)
            }
        assert "price at home GEL/kWh 0.078284" in squeezed(summary(folder, results, None))
        place = {"month": "2027-01", "line": "BORDER", "direction": "export"}
        await market.file(DL, LineLimit(**place, quantity=900_000))
        assert [each["quantity"] for each in await market.papers(TradeGrant, "E")] == [900_000]

        [own] = await market.papers(Statement, "C")
        statement = Statement(**{name: own[name] for name in Statement.model_fields})
        await market.move("C", statement, "object", "H delivered 1,400,000 kWh")
        parties = {"seller": "H", "buyer": "C", "transmitter": "TL"}
        act = DeliveryAct(month="2027-01", contract="H-C", **parties, quantity=1_400_000)
        await market.file("H", act)
        for who, move in (("C", "sign"), (DL, "certify"), ("TL", "approve")):
            await market.move(who, act, move)
        await market.sandbox.drain()
        revisions = await market.operator.get("/imbalance/v1/papers/monthly_statements/2027-01~C")
        found = [(each["state"], each["paper"]["balancing_bought"]) for each in revisions]
        assert found == [("superseded", 540_000), ("preliminary", 640_000)]
        await market.at(date(2027, 2, 19), "23:00")
        assert set((await states(market, Statement, "participant")).values()) == {"agreed"}
        await market.at(date(2027, 2, 20))
        assert set((await states(market, Statement, "participant")).values()) == {"final"}
        # Acts of Monday the 15th stand on the 18th, with 1 working day to confirm and 3 to pay.
        due = {e["issuer"]: e for e in await listed(market.operator, "/invoices", payer="C")}
        assert (due["H"]["due_on"], due[MO]["due_on"]) == ("2027-02-24", "2027-02-25")
        printed = await invoice(market, due[MO]["number"], "/document")
        assert printed["due_on"] == "2027-02-25"

        demand = GuaranteeDemand(month="2027-01", debtor="C", creditor="H", amount=30_000)
        with refused("not_late"):
            await market.file("H", demand)
        await market.at(date(2027, 3, 10), "12:00")
        await market.file("H", demand)
        await market.move("H", demand, "declare_default", "Neither paid nor guaranteed")
        cut = Disconnection(debtor="C", number="1", reason="Balancing electricity is unpaid")
        await market.file(MO, cut)
        await market.move(DL, cut, "notify")
        await market.at(date(2027, 3, 13), "13:00")  # 73 hours later, on a Saturday.
        with refused("notice_running"):
            await market.move(DL, cut, "cut")
        await market.at(date(2027, 3, 15))
        await market.move(DL, cut, "cut")
        assert await states(market, Disconnection, "debtor", "C") == {"C": "cut"}
        export = await exported(market, tmp_path / "export", "2027-01-20", "2027-01-20")

    # An export of one day has the whole month, with the act that came after it.
    replayed = await played(new_market, tmp_path / "export")
    assert replayed.statements == export.expected.results.statements != results.statements
    [bought] = (e for e in replayed.papers[Statement.kind] if e["participant"] == "C")
    assert bought["balancing_bought"] == 640_000
    assert export.notes[0].endswith("so the folder runs from 2027-01-01 to 2027-01-31")
    assert "These disconnections are left out, as they follow bills" in "".join(export.notes)


async def test_firms_register_contract_by_silence_terminate_and_leave(new_market):
    async with new_market(GE_2006, GE_2006.at(date(2027, 7, 1))) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("H", "producer")
        papers = dict.fromkeys(("company_extract", "connection_document", "meter_link"), "Seen")
        site = {"point": "P-C", "network_owner": "GRID", "annual_use": 5_000_000}
        form = Application(
            participant="C", name="Mill", tax_number="1", role="direct_consumer", **papers, **site
        )
        await market.file(MO, form)
        await market.move(MO, form, "accept_documents")
        with refused("inspection_missing"):
            await market.move(MO, form, "register")
        await market.move(MO, form, "record_inspection")
        await market.move(MO, form, "register")
        await market.sandbox.drain()
        points = [each async for each in market.operator.items("/registry/v1/points")]
        assert [(each["from_party"], each["to_party"]) for each in points] == [
            ("GRID", "C"),
            ("H", "GRID"),
        ]

        deal = contract("H", "C", 3100, starts="2027-07-07")
        await market.file(DL, *network_contracts("C"))
        await market.file("H", deal)
        await market.move("C", deal, "sign")
        await market.at(date(2027, 7, 6), "23:59")
        assert await states(market, DirectContract, "number") == {"H-C": "submitted"}
        await market.at(date(2027, 7, 7))
        assert await states(market, DirectContract, "number") == {"H-C": "registered"}
        about = {"contract": "H-C", "reason": "The mill is flooded"}
        await market.file(DL, ContractNotice(**about, action="suspend", day="2027-07-12"))
        both = {"action": "terminate_jointly", "party": "C", "other_party": "H"}
        await market.file("C", joint := ContractNotice(**about, **both, day="2027-07-22"))
        await market.move("H", joint, "agree")
        terms = {"company": "Dam", "buyer": "C", "signed_on": "2027-07-01", "conditions": "A loan"}
        await market.file("C", ProjectContract(number="1", **terms))
        await market.at(date(2027, 7, 12))
        assert await states(market, DirectContract, "number") == {"H-C": "suspended"}
        await market.at(date(2027, 7, 22))
        assert await states(market, DirectContract, "number") == {"H-C": "terminated"}
        assert await states(market, ProjectContract, "number") == {"1": "pre_registered"}

        with refused("forbidden"):
            await market.file("C", Cancellation(participant="C", ground="below_minimum"))
        consumer, plant = (Cancellation(participant=each, ground="own_request") for each in "CH")
        await market.file("C", consumer)
        await market.move(MO, consumer, "cancel")
        await market.file("H", plant)
        with refused("wrong_authority"):
            await market.move(MO, plant, "cancel")
        await market.move(MO, plant, "refer")
        await market.move(COMMISSION, plant, "refuse", "It is needed")
        await market.sandbox.drain()
        for day, points in (("2027-07-31", ["P-C", "P-H"]), ("2027-08-01", ["P-H"])):
            found = market.operator.items("/registry/v1/points", day=day)
            assert [point["id"] async for point in found] == points


async def test_e6_is_auctioned_secured_curtailed_and_billed(new_market, tmp_path):
    async with new_market(GE_2006, GE_2006.at(date(2027, 2, 22))) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("H", "producer")
        for party in "UVW":
            await market.register(party, "exporter", metered=False)
        await market.file(DL, *network_contracts(*"UVW"))
        await market.file(DL, auction(owner="GRID"))
        for party in "UVW":
            abroad = export_contract(party, starts="2027-04-01", new_line=True)
            await market.file(party, abroad)
            await market.move(DL, abroad, "register")
        with refused("above_contracts"):
            await market.file("U", bid("U", 30, 5), bid("U", 21, 3, step=2))
        await market.file("U", bid("U", 30, 5), bid("U", 20, 3, step=2))
        await market.file("V", bid("V", 30, 2))
        await market.file("W", bid("W", 20, 9, group="C"))
        assert [len(await market.papers(CapacityBid, who)) for who in ("V", DL, MO)] == [1, 0, 0]
        assert "capacity_bids" not in await exported_papers(market, Actor.REGULATOR, tmp_path)

        await market.at(date(2027, 3, 2))
        assert (await exported_papers(market, Actor.REGULATOR, tmp_path))["capacity_bids"] == 4
        with pytest.raises(BadInput, match="Export it with the regulator's credential"):
            await exported_papers(market, MO, tmp_path)
        assert await states(market, Award, "participant") == {"U": "won", "W": "secured"}
        cover = {"auction": "Q", "participant": "U", "valid_to": "2027-06-09"}
        with refused("prepayment_short", "guarantee_short"):
            await market.file("U", AwardSecurity(**cover, prepaid="44603.99", guaranteed=133_812))
        security = AwardSecurity(**cover, prepaid=44_604, guaranteed=133_812)
        await market.file("U", security)
        await market.move(DL, security, "accept")
        [free] = await market.papers(Award, "W")
        await market.move("W", Award(**{n: free[n] for n in Award.model_fields}), "renounce")
        assert await states(market, Award, "participant", "V") == {"V": "won"}

        plan = HourlyPlan(day="2027-04-10", participant="U", hour=1, mw=1)
        with refused("export_guarantee_missing"):
            await market.file("U", plan)
        terms = {"amount": 10_000, "surety": "prepayment", "valid_to": "2027-12-31"}
        await market.file("U", surety := ExportGuarantee(exporter="U", contract="X-U", **terms))
        await market.move(MO, surety, "accept")
        await market.file("U", plan)
        await market.move(DL, plan, "approve")

        await market.at(date(2027, 4, 10))
        assert await states(market, HourlyPlan, "participant") == {"U": "published"}
        found = await states(market, Award, "participant")
        assert found == {"U": "used", "V": "forfeited", "W": "forfeited"}
        when = {"day": "2027-04-10", "minutes": 150}
        await market.file(DL, Curtailment(auction="Q", number="1", mw=40, **when))
        await market.at(date(2027, 5, 1))
        await market.file(MO, MonthlyReading(month="2027-04", point="P-H", forward=0))
        await market.sandbox.drain()
        lines = [e async for e in market.operator.items(f"{FINANCE}/months/2027-04/statements")]
        # V never secured the 20 MW that passed to it, so it loses them with no fine (§14²¹.8).
        assert net_of(lines) == {"U": "-150900.00", "GRID": "150900.00"}
