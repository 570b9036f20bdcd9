"""Telling the operator what the register lacks, before a month's invoices print it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from shuka_contracts.access import Overseer
from shuka_contracts.calendar import first_day
from shuka_contracts.events.finance_guarantees import BillingWarning, SettlementWarningRaised
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Month
from shuka_finance_guarantees.rules.warnings import billing_warnings
from shuka_kit.compute import compute
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.service import job
from shuka_kit.work import Work

router = new_router("Invoices")
_NOTICE_AHEAD = timedelta(days=5)
_MOST_IN_AN_EVENT = 100


@router.get("/months/{month}/warnings")
async def list_billing_warnings(
    month: Month, _: Overseer, work: Reading, paging: Paged
) -> Page[BillingWarning]:
    """What the month's invoices would lack, or price wrongly, if they were issued today."""
    return paging.of(await find_warnings(work, month), lambda each: f"{each.code}/{each.subject}")


def first_warning(work: Work, month: str) -> datetime:
    """Some days before the month ends, which leaves time to change a card."""
    return work.use(Rulebook).at(first_day(month, 1) - _NOTICE_AHEAD)


def watch(work: Work, month: str) -> None:
    if (due := first_warning(work, month)) > work.now:
        work.schedule(warn_ahead, month, due)


@job("month.warn", str)
async def warn_ahead(work: Work, month: str) -> None:
    await warn(work, month)


async def warn(work: Work, month: str, parties: Iterable[str] | None = None) -> None:
    if found := await find_warnings(work, month, parties):
        first = found[:_MOST_IN_AN_EVENT]
        work.emit(SettlementWarningRaised(month=month, count=len(found), warnings=first))


async def find_warnings(
    work: Work, month: str, parties: Iterable[str] | None = None
) -> list[BillingWarning]:
    terms = await read_terms(work)
    return await compute(billing_warnings, terms, month, terms.rulebook.day_of(work.now), parties)
