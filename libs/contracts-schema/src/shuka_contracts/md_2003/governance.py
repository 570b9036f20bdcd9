"""Changing the rules (§10) and settling disputes (§11)."""

from shuka_contracts.papers.guidance import Task
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Id, Text


class RuleChange(Paper):
    """A participant's proposal to change the rules."""

    kind, service, identity = "rule_changes", "registry", ("proposer", "number")
    effective = ("adopted",)
    task = Task.GOVERNANCE

    proposer: Id
    number: Id
    proposal: Text


class Dispute(Paper):
    """A dispute, from negotiation to a signed protocol or the regulator's binding decision."""

    kind, service, identity = "disputes", "registry", ("claimant", "number")
    effective = ("negotiation",)
    task = Task.GOVERNANCE

    claimant: Id
    number: Id
    respondent: Id | None = None
    """Empty for the system operator."""
    claim: Text
