"""Setting, correcting and publishing the cap and the regulated tariffs."""

from datetime import date

from pydantic import Field

from shuka_contracts.access import Regulator
from shuka_contracts.events.tariffs import SERVICE_KINDS, TariffKind, TariffSet
from shuka_contracts.notes import Reason
from shuka_contracts.reference import TARIFFS, read_terms
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.values import Day, Id, Input, Price
from shuka_kit.faults import Fault, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import EVERYONE
from shuka_tariffs import entries
from shuka_tariffs.entries import Preview, Receipt, Record
from shuka_tariffs.rules.backdating import lost_cap_faults, withdrawal_of
from shuka_tariffs.rules.decisions import tariff_faults

router = new_router("Tariffs")


class Decision(Input):
    kind: TariffKind
    participant: Id | None = Field(None, examples=[None])
    """The plant, for its own tariff; the buyer, for a lower price agreed for a service."""
    price: Price
    valid_from: Day
    valid_to: Day | None = Field(None, examples=[None])
    """The last day of an agreed price."""


class TariffCorrection(Decision, Reason):
    replaces: Day | None = Field(None, examples=[None])
    """The `valid_from` of the wrong decision, if the day itself was the slip."""


class TariffWithdrawal(Reason):
    kind: TariffKind
    participant: Id | None = Field(None, examples=[None])
    valid_from: Day


class TariffReceipt(Receipt, TariffSet):
    pass


class ListedDecision(TariffSet):
    moves: list[str]
    """Of `correct` and `withdraw`, what the caller may do now."""


@router.post("/tariffs", status_code=201)
async def set_tariff(
    body: Decision, _: Regulator, work: Writing, preview: Preview
) -> TariffReceipt:
    """Set a price from a day on. Once a day's trading opens, only a correction changes it."""
    terms, tariff = await entries.open_terms(work), TariffSet(**dict(body))
    refuse(tariff_faults(terms, tariff, work.now))
    receipt = TariffReceipt(**await entries.enter(work, [tariff], preview=preview))
    days = receipt.backdated
    # Days that have ended may be settled already, and their parties must hear why that changes.
    if days and days.first_day < terms.rulebook.day_of(work.now) and not preview:
        record, _old = _find(terms.tariffs, body.kind, body.participant, body.valid_from)
        entries.announce(work, record, None, tariff, "Set after its first day", days)
    return receipt


@router.post("/tariffs/corrections", status_code=201)
async def correct_tariff(
    body: TariffCorrection, _: Regulator, work: Writing, preview: Preview
) -> TariffReceipt:
    """Put a price right, also for past days. What was computed from it is computed again."""
    terms, tariff = await entries.open_terms(work), TariffSet(**dict(body))
    old_day = body.replaces or body.valid_from
    record, old = _find(terms.tariffs, body.kind, body.participant, old_day)
    faults = [*tariff_faults(terms, tariff, work.now)]
    if old_day != body.valid_from:
        entries.must_stand(record, old)
        if _find(terms.tariffs, body.kind, body.participant, body.valid_from)[1]:
            message = f"Another of its kind starts on {body.valid_from}. Withdraw one of the two"
            faults.append(
                Fault(
                    "day_taken", message, field="valid_from", figures={"day": str(body.valid_from)}
                )
            )
    receipt = await entries.correct(work, record, old, tariff, faults, preview=preview)
    return TariffReceipt(**receipt)


@router.post("/tariffs/withdrawals", status_code=201)
async def withdraw_tariff(
    body: TariffWithdrawal, _: Regulator, work: Writing, preview: Preview
) -> TariffReceipt:
    """Take back the decision that starts on a day. The one before it, if any, runs on."""
    book = (await entries.open_terms(work)).tariffs
    record, old = _find(book, body.kind, body.participant, body.valid_from)
    return TariffReceipt(**await entries.withdraw(work, record, old, body.reason, preview=preview))


def _find(
    book: TariffBook, kind: TariffKind, participant: str | None, day: date
) -> tuple[Record, TariffSet | None]:
    name = f"{kind} of {participant}" if participant else kind
    buyer = participant if kind in SERVICE_KINDS else None
    fields = {"price", "valid_from", "valid_to"}
    timeline = book.timelines.get((kind, participant))
    record = Record("tariff", f"{name} from {day}", fields, buyer or EVERYONE)
    return record, timeline.starting(day) if timeline else None


@router.get("/tariffs")
async def list_tariffs(work: Reading, paging: Paged, day: Day | None = None) -> Page[TariffSet]:
    """Public: the prices in force on a day, or without one, those of the past and future too."""
    listed = _listed(await TARIFFS.read(work), day)
    return paging.of((tariff for tariff in listed if not tariff.is_agreed), _place)


@router.get("/agreed-prices")
async def list_agreed_prices(
    caller: SignedIn, work: Reading, paging: Paged, day: Day | None = None
) -> Page[TariffSet]:
    """A buyer's own agreed prices; everyone's, for the market operator and the regulator."""
    agreed = (tariff for tariff in _listed(await TARIFFS.read(work), day) if tariff.is_agreed)
    return paging.of((each for each in agreed if {*each.readers()} & {*caller.readers}), _place)


@router.get("/decisions")
async def list_decisions(caller: Regulator, work: Reading, paging: Paged) -> Page[ListedDecision]:
    """Every cap, tariff and agreed price that stands, with what the regulator may do to it."""
    terms = await read_terms(work)
    every = _listed(terms.tariffs, None)
    # Any later cap has one before it to run on.
    first_cap = next((each for each in every if each.kind == TariffKind.PRICE_CAP), None)
    is_needed = first_cap and any(lost_cap_faults(terms, [withdrawal_of(first_cap, "")], work.now))

    def listed(tariff: TariffSet) -> ListedDecision:
        moves = ["correct"] if is_needed and tariff is first_cap else ["correct", "withdraw"]
        return ListedDecision(**dict(tariff), moves=moves if work.may_write(caller) else [])

    return paging.of(map(listed, every), _place)


def _listed(book: TariffBook, day: date | None) -> list[TariffSet]:
    if day:
        return book.in_force(day)
    return [tariff for timeline in book.timelines.values() for tariff in timeline.values()]


def _place(tariff: TariffSet) -> str:
    return f"{tariff.kind}/{tariff.participant or ''}/{tariff.valid_from}"
