"""What an application to join must hold (§43, 60-61, 196)."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date

from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import GRIDS, Power, Role
from shuka_kit.faults import Fault
from shuka_registry.particulars import Application, DocumentKind, Meter
from shuka_registry.rules.membership import guaranteed_supplier, needs_guarantee
from shuka_registry.rules.qualification import qualification_faults
from shuka_registry.rules.registration import registration_faults

_OF_EVERYONE = ("registration_number", "tax_number", "address", "email", "phone", "bank_account")
_UNLICENSED = (Role.QUALIFIED_CONSUMER, Role.AUTONOMOUS_PRODUCER)


def as_registered(
    rulebook: Rulebook, register: Register, form: Application, today: date
) -> Application:
    """The form with the day and the BRP that it would get today."""
    day = max(form.valid_from or today, today)
    brp = form.brp or (
        guaranteed_supplier(register, day) if _has_no_choice(rulebook, form) else None
    )
    return form.model_copy(update={"valid_from": day, "brp": brp})


def form_faults(
    rulebook: Rulebook,
    register: Register,
    form: Application,
    today: date,
    usernames: Collection[str],
) -> Iterator[Fault]:
    """`usernames` are those already taken."""
    form = as_registered(rulebook, register, form, today)
    yield from registration_faults(rulebook, register, form, today)
    if form.role not in rulebook.roles:
        return
    day = form.valid_from or today
    for field in _required_fields(rulebook, form.role):
        if not getattr(form, field):
            yield Fault("field_missing", f"A {form.role} must give its {field}", "§60", field)
    yield from _user_faults(form, usernames)
    yield from _point_faults(register, form, day)
    if form.role == Role.QUALIFIED_CONSUMER and form.consumption:
        neighbours = (register.participant(point.grid, day) for point in form.points)
        yield from qualification_faults(
            last_year_wh=form.consumption.last_year,
            on_grid=any(each and each.role in GRIDS for each in neighbours),
            metering_complies=form.consumption.metering_complies,
        )


def boundary_of(rulebook: Rulebook, form: Application, meter: Meter) -> tuple[str, str]:
    """From whom to whom a point runs. A meter's `import` counts as energy that goes this way."""
    gives = rulebook.roles[form.role].generates or form.role == Role.TRANSMITTER
    if meter.direction == "to_grid" or (gives and not meter.direction):
        return form.id, meter.grid
    return meter.grid, form.id


def required_documents(rulebook: Rulebook, form: Application) -> dict[DocumentKind, str]:
    """Each with the paragraph that asks for it."""
    required = {DocumentKind.REGISTRATION_CERTIFICATE: "§61", DocumentKind.ACCESSION: "§57, 61"}
    if form.role not in _UNLICENSED:
        required[DocumentKind.LICENCE] = "§61"
    if form.brp in (None, form.id):
        if needs_guarantee(rulebook, form.role):
            required[DocumentKind.GUARANTEE] = "§196"
    elif not _has_no_choice(rulebook, form):
        required[DocumentKind.BRP_CONSENT] = "§51"
    return required


def document_faults(
    rulebook: Rulebook, form: Application, attached: Collection[str]
) -> Iterator[Fault]:
    for kind, paragraph in required_documents(rulebook, form).items():
        if kind not in attached:
            yield Fault(
                "document_missing",
                f"Attach a document of kind {kind}",
                paragraph,
                kind,
                figures={"kind": kind},
            )


def _has_no_choice(rulebook: Rulebook, form: Application) -> bool:
    rules = rulebook.roles.get(form.role)
    return form.commissioning or bool(rules and rules.sells_metered_output)


def _required_fields(rulebook: Rulebook, role: Role) -> Iterator[str]:
    yield from _OF_EVERYONE
    if role not in _UNLICENSED:
        yield "licence"
    if rulebook.roles[role].generates:
        yield from ("site", "points", "technology", "capacity_kw")
    if role == Role.QUALIFIED_CONSUMER:
        yield from ("site", "points", "consumption")


def _user_faults(form: Application, taken: Collection[str]) -> Iterator[Fault]:
    if not any(Power.ADMINISTER in user.powers for user in form.users):
        message = "Name at least one user with the power to administer"
        yield Fault("administrator_missing", message, "§60", "users")
    for username, count in Counter(user.username for user in form.users).items():
        if count > 1 or username in taken:
            yield Fault(
                "username_taken",
                f"There is already a user {username}",
                "§60",
                "users",
                figures={"username": username},
            )


def _point_faults(register: Register, form: Application, day: date) -> Iterator[Fault]:
    seen = set(register.points)
    for index, point in enumerate(form.points):
        if point.id in seen:
            yield Fault(
                "point_exists",
                f"Point {point.id} exists",
                "§213",
                f"points.{index}.id",
                figures={"point": point.id},
            )
        if not register.participant(point.grid, day):
            message = f"{point.grid} is not a registered participant on {day}"
            yield Fault(
                "participant_unknown",
                message,
                "§213",
                f"points.{index}.grid",
                figures={"participant": point.grid, "day": day},
            )
        seen.add(point.id)
