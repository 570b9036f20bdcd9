"""Who may register for an activity under ge-2006, and when a registration ends (§3-4)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.ge_2006.membership import Application, Cancellation, Ground
from shuka_contracts.ge_2006.security import Disconnection
from shuka_contracts.ge_2006.values import LICENSEES, role_faults, role_of, today
from shuka_contracts.papers.model import Context
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import GRIDS, Role
from shuka_kit.faults import Fault

UNMETERED = (Role.IMPORTER, Role.EXPORTER, Role.TRANSIT_PARTY)
_GIVING = (Role.PRODUCER, Role.SMALL_PLANT, Role.IMPORTER, Role.TRANSMITTER)
_FOR_THE_COMMISSION = (Ground.DISCONNECTIONS, Ground.FEE_UNPAID, Ground.OWN_REQUEST)
_BY_DECISION = (Ground.LICENCE_REVOKED, Ground.LIQUIDATION)
_BARRING = (Ground.BELOW_MINIMUM, Ground.OWN_REQUEST)


def minimum_use(year: int) -> int:
    """§3¹: a direct consumer's kWh a year."""
    return 3_000_000 if year <= 2015 else 1_000_000 if year == 2016 else 1


def application_faults(context: Context, form: Application) -> Iterator[Fault]:
    register, day = context.terms.register, today(context)
    if form.role not in context.terms.rulebook.roles:
        yield Fault("role_unknown", f"{form.role} is not an activity", "§3.2", "role")
    if form.participant in register.participants:
        message = f"{form.participant} is already registered"
        yield Fault("participant_exists", message, field="participant")
    for field in _required(form.role):
        if not getattr(form, field):
            yield Fault("field_missing", f"A {form.role} must give its {field}", "§3.4", field)
    if form.point in register.points:
        yield Fault("point_exists", f"Point {form.point} exists", "§3.5", "point")
    if form.network_owner:
        yield from role_faults(context, "network_owner", form.network_owner, day, GRIDS)
    if form.role == Role.DIRECT_CONSUMER:
        yield from _consumer_faults(context, form, day)
    elif any(e.tax_number == form.tax_number for e in register.participants_on(day, form.role)):
        message = f"This firm is already registered as a {form.role}"
        yield Fault("activity_registered", message, "§3.3", "role", figures={"role": form.role})


def boundary_of(form: Application) -> tuple[str | None, str | None]:
    """From whom to whom its point runs. A meter's `import` counts as energy that goes this way."""
    if form.role in _GIVING:
        return form.participant, form.network_owner
    return form.network_owner, form.participant


def cancellation_faults(context: Context, notice: Cancellation) -> Iterator[Fault]:
    party, ground, day = notice.participant, notice.ground, today(context)
    role = role_of(context, party, day)
    if role is None:
        yield Fault(
            "not_in_market",
            f"{party} is not in the market",
            field="participant",
            figures={"participant": party},
        )
    if role == Role.TRANSMITTER and not notice.point:
        transmitters = context.terms.register.participants_on(day, role)
        if all(each.id == party for each in transmitters):
            message = f"{party} is the only transmitter. End it in the register, with a successor"
            yield Fault("successor_needed", message, field="participant")
    if ground in _BY_DECISION and not notice.decided_on:
        yield Fault("field_missing", "Give the date of the decision", field="decided_on")
    if ground == Ground.BELOW_MINIMUM and role != Role.DIRECT_CONSUMER:
        yield Fault("ground_misplaced", "Only a direct consumer has a minimum", field="ground")
    if ground == Ground.METERING:
        if notice.point not in context.terms.register.points_of(party, day):
            yield Fault("point_unknown", f"Name one of the points of {party}", field="point")
    elif notice.point:
        yield Fault("ground_misplaced", "Only faulty metering ends one point", field="point")
    if ground == Ground.DISCONNECTIONS:
        cuts = (each.entered("cut") for each in context.papers.latest(Disconnection, debtor=party))
        years = [context.terms.rulebook.day_of(cut).year for cut in cuts if cut]
        if max(years.count(day.year), years.count(day.year - 1)) < 2:
            message = f"{party} was not disconnected twice in one calendar year"
            yield Fault("ground_unproven", message, field="ground", figures={"participant": party})


def needs_the_commission(context: Context, notice: Cancellation) -> bool:
    """§4.2"""
    role = role_of(context, notice.participant, today(context))
    return role in LICENSEES and notice.ground in _FOR_THE_COMMISSION


def first_day_out(notice: Cancellation, day: date) -> date:
    """§4.1, for a notice given on a day. The register is never backdated."""
    if notice.ground in _FOR_THE_COMMISSION:
        return first_day(month_of(day), 1)
    if notice.ground == Ground.BELOW_MINIMUM:
        return date(day.year + (day.month >= 2), 2, 1)
    return max(notice.decided_on or day, day + ONE_DAY)


def _required(role: Role) -> Iterator[str]:
    if role in LICENSEES:
        yield "licence"
    if role not in (*UNMETERED, Role.TRANSMITTER):
        yield from ("connection_document", "meter_link", "point", "network_owner")
    if role == Role.SMALL_PLANT:
        yield from ("title", "capacity_kw")


def _consumer_faults(context: Context, form: Application, day: date) -> Iterator[Fault]:
    if (form.annual_use or 0) < (least := minimum_use(day.year)):
        message = f"A direct consumer uses at least {least:,} kWh a year"
        yield Fault("below_minimum", message, "§3¹", "annual_use", figures={"quantity": least})
    for notice in context.papers.in_force(Cancellation):
        entry = context.terms.register.participants[notice.participant].values()[-1]
        is_same = (entry.tax_number, entry.role) == (form.tax_number, form.role)
        if is_same and entry.valid_to and notice.ground in _BARRING:
            again = first_day(month_of(entry.valid_to + ONE_DAY), 12)
            if day < again:
                yield Fault(
                    "too_soon",
                    f"This firm may apply again from {again}",
                    "§4.4",
                    figures={"day": again},
                )
