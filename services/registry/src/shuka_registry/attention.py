"""The registry's cases that wait for somebody."""

from shuka_kit.attention import AttentionItem
from shuka_kit.attention_sources import waiting_cases
from shuka_kit.workflow import Case
from shuka_registry.case_routes import WORKFLOWS

# By kind and state: the code, the move that answers it, and what is asked.
_ASKS = {
    ("application", "submitted"): (
        "application_to_decide",
        "register",
        "{name} has applied to join the market. Register, return or refuse the application",
    ),
    ("application", "returned"): (
        "application_returned",
        "submit",
        "The application of {name} was returned. Mend it as its note says, and submit it again",
    ),
    ("card_change", "requested"): (
        "card_change_to_decide",
        "approve",
        "{participant} asks for a change to its card. Approve or refuse it",
    ),
    ("group_entry", "proposed"): (
        "group_entry_offered",
        "consent",
        "{brp} asks {member} to join its balance group. Consent or decline",
    ),
    ("group_entry", "consented"): (
        "group_entry_to_decide",
        "approve",
        "{member} agrees to join the balance group of {brp}. Approve or refuse it",
    ),
    ("exit", "requested"): (
        "exit_to_decide",
        "approve",
        "{participant} asks to leave the market. Approve or refuse it",
    ),
    ("enquiry", "sent"): (
        "enquiry_to_answer",
        "answer",
        "An enquiry awaits your answer: {subject}",
    ),
    ("data_error", "sent"): (
        "data_error_to_answer",
        "correct",
        "An error in your data is reported: {subject}. Correct or dispute it",
    ),
}


def _describe(case: Case) -> AttentionItem | None:
    if case.kind == "tax_declaration":
        return _declaration_due(case.parties["participant"], case.data["year"])
    if (case.kind, case.state) not in _ASKS:  # A draft is the applicant's own affair.
        return None
    code, move, message = _ASKS[case.kind, case.state]
    known = {**case.data, **case.parties}
    named = {name: value for name, value in known.items() if f"{{{name}}}" in message}
    return AttentionItem(
        code=code,
        subject=case.id,
        message=message.format_map(named),
        figures={"number": case.id, **named},
        where=f"POST /registry/v1/cases/{case.id}/{move}",
    )


def _declaration_due(participant: str, year: int) -> AttentionItem:
    return AttentionItem(
        code="tax_declaration_due",
        subject=str(year),
        message=f"Declare your tax regime for {year} (§8)",
        figures={"participant": participant, "year": year},
        where=f"POST /registry/v1/participants/{participant}/tax-declarations",
    )


open_cases = waiting_cases(WORKFLOWS.values(), _describe)
