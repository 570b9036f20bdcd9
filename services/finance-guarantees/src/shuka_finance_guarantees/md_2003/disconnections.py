"""Disconnection (§3.13-3.14, §9.7-9.10). A cure before it cancels it."""

from collections.abc import Iterator, Sequence
from typing import Any

from shuka_contracts.md_2003 import disconnections as papers
from shuka_contracts.md_2003.book import ContractBook
from shuka_contracts.md_2003.contracts import SupplyContract
from shuka_contracts.md_2003.values import hosts, role_faults
from shuka_contracts.papers.duties import Duty
from shuka_contracts.papers.model import Context
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.reference import in_days
from shuka_contracts.values import Actor, Role
from shuka_kit.faults import Fault
from shuka_kit.workflow import Move, Wait

_OPERATOR, _DISTRIBUTOR = Actor.SYSTEM_OPERATOR, "distributor"
_DAYS = 5


def _faults(context: Context, order: papers.Disconnection) -> Iterator[Fault]:
    register, today = context.terms.register, context.terms.rulebook.day_of(context.now)
    if isinstance(order, papers.DisconnectionRequest):
        yield from role_faults(register, order, distributor=[Role.DISTRIBUTOR])
        return
    yield from role_faults(register, order, consumer=[Role.INDEPENDENT_CONSUMER])
    match order:
        case papers.DistributorCutOff() | papers.DisconnectionDemand():
            if order.distributor not in hosts(register, order.consumer, today):
                message = f"{order.consumer} is not on the network of {order.distributor}"
                yield Fault(
                    "not_on_network",
                    message,
                    field="distributor",
                    figures={"participant": order.consumer, "distributor": order.distributor},
                )
        case papers.OperatorCutOff(ground="no_contract"):
            if ContractBook(context).on(SupplyContract, today, buyer=order.consumer):
                message = f"{order.consumer} has an active supply contract"
                yield Fault(
                    "ground_not_met",
                    message,
                    "§9.9",
                    "ground",
                    figures={"participant": order.consumer},
                )


def _registered(context: Context, order: papers.Disconnection) -> set[str]:
    return {order.consumer} & context.terms.register.participants.keys()


def _procedure(
    paper: type[papers.Disconnection], paragraph: str, asker: str, doer: str, parties: Sequence[str]
) -> Procedure[Any]:
    """One that is `requested` is done within the five days, and one `notified` only after them."""
    first, pending = paper.effective[0], paper.effective
    ready = [state for state in pending if state != "notified"]
    is_timed = first != "due"
    return Procedure(
        paper,
        paragraph,
        filed_by=[asker],
        parties=parties,
        shown_to=_registered,
        first_state=first,
        moves=[
            Move("disconnect", ready, "disconnected", [doer]),
            Move("cure", pending, "cancelled", [asker]),
            Move("reconnect", ["disconnected"], "reconnected", [doer]),
            *([Move("fall_due", [first], "due")] if is_timed else []),
        ],
        waits=[Wait(first, doer if first in ready else "consumer", in_days(_DAYS), "fall_due")]
        if is_timed
        else [],
        asks={
            **dict.fromkeys(pending, Duty("consumer", "Put right its cause, or you are cut off")),
            **dict.fromkeys(ready, "disconnect"),
            "disconnected": None,
        },
        check=_faults,
    )


_BOTH = [_DISTRIBUTOR, "consumer"]
PROCEDURES = [
    _procedure(papers.DistributorCutOff, "§3.13", _DISTRIBUTOR, _DISTRIBUTOR, _BOTH),
    _procedure(papers.DisconnectionDemand, "§3.14", _OPERATOR, _DISTRIBUTOR, _BOTH),
    _procedure(papers.DisconnectionNotice, "§9.7", _OPERATOR, _OPERATOR, ["consumer"]),
    _procedure(papers.OperatorCutOff, "§9.8-9.9", _OPERATOR, _OPERATOR, ["consumer"]),
    # Its consumer need not be a participant.
    _procedure(papers.DisconnectionRequest, "§9.10", _DISTRIBUTOR, _OPERATOR, [_DISTRIBUTOR]),
]
