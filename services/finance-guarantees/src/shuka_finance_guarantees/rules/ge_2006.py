"""Which security is good, and when a debtor may be cut off, under ge-2006."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from shuka_contracts.calendar import Calendar
from shuka_contracts.ge_2006.auctions import HELD, Award, AwardSecurity, is_early, security_due
from shuka_contracts.ge_2006.security import Disconnection, ExportGuarantee, GuaranteeDemand, Surety
from shuka_contracts.ge_2006.values import days_after, role_faults, today
from shuka_contracts.papers.model import Context, Filed
from shuka_contracts.units import ZERO
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_NOTICE = timedelta(hours=72)


def guarantee_faults(context: Context, guarantee: ExportGuarantee) -> Iterator[Fault]:
    """§14⁵.6"""
    yield from role_faults(context, "exporter", guarantee.exporter, today(context), [Role.EXPORTER])
    if guarantee.surety != Surety.PREPAYMENT and not guarantee.bank:
        yield Fault("field_missing", "Name the bank", field="bank")
    if guarantee.surety == Surety.OECD_BANK and not guarantee.backing_bank:
        yield Fault("field_missing", "A Georgian bank must back it", field="backing_bank")


def security_faults(context: Context, security: AwardSecurity) -> Iterator[Fault]:
    """§14²¹.4²-4³"""
    won = context.papers.latest(Award, auction=security.auction, participant=security.participant)
    held = [each for each in won if each.state in HELD]
    if not held:
        message = f"{security.participant} holds nothing from {security.auction}"
        yield Fault("award_unknown", message, field="auction")
        return
    fee = sum((each.paper.fee for each in held), ZERO)
    prepayment, rest = security_due(fee, context.terms.rulebook.billing.vat_rate)
    if security.prepaid < prepayment:
        yield Fault(
            "prepayment_short",
            f"Prepay at least {prepayment}",
            field="prepaid",
            figures={"amount": prepayment},
        )
    is_whole = security.prepaid + security.guaranteed >= prepayment + rest
    if not is_whole and not is_early(context, held[0]):
        message = f"With the prepayment it must come to {prepayment + rest}"
        yield Fault(
            "guarantee_short", message, field="guaranteed", figures={"amount": prepayment + rest}
        )
    last = days_after(held[0].paper.month, 40)
    if security.guaranteed and not (security.valid_to and security.valid_to >= last):
        yield Fault("term_too_short", f"It must run until {last}", "§14²¹.4³", "valid_to")


def default_faults(context: Context, filed: Filed[GuaranteeDemand], move: str) -> Iterator[Fault]:
    if move == "declare_default" and today(context) <= (last := days_after(filed.paper.month, 27)):
        yield Fault(
            "too_early",
            f"The debtor has until {last} to pay or to guarantee",
            figures={"last_day": str(last)},
        )


def earliest_cut(calendar: Calendar, notified: datetime) -> datetime:
    """§25¹: after 72 clock hours, and on a working day."""
    due = notified + _NOTICE
    day = calendar.rulebook.day_of(due)
    return due if calendar.is_working(day) else calendar.rulebook.at(calendar.after(day, 1))


def cut_faults(context: Context, filed: Filed[Disconnection], move: str) -> Iterator[Fault]:
    if move == "cut" and (notified := filed.entered("notified")):
        if context.now < (due := earliest_cut(context.calendar, notified)):
            local = due.astimezone(context.terms.rulebook.zone)
            yield Fault(
                "notice_running",
                f"The notice runs until {local:%Y-%m-%d %H:%M}",
                figures={"ends_at": local},
            )
        elif not context.calendar.is_working(today(context)):
            yield Fault("day_off", "Nobody is cut off on a weekend or a holiday")


def request_faults(context: Context, request: Disconnection) -> Iterator[Fault]:
    if request.transmitter:
        day = today(context)
        yield from role_faults(context, "transmitter", request.transmitter, day, [Role.TRANSMITTER])
    if context.papers.revisions(Disconnection, request.key):
        yield Fault("request_exists", "A request does not change: file another", field="number")
