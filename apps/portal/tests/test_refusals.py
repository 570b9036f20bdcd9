"""The portal's sentences against the codes that the source raises."""

import ast
from pathlib import Path

import pytest

from shuka_portal.ui.explaining import SENTENCES
from shuka_portal.ui.faults import HEADLINES

ROOT = Path(__file__).parents[3]
WORDED = SENTENCES.keys() | HEADLINES.keys()

FOR_PROGRAMS = {
    *("cursor_ahead", "cursor_invalid", "feed_restored", "too_many_streams", "topic_unknown"),
    *("field_repeated", "invalid_client", "token_delegated", "move_unknown", "upload_incomplete"),
    # IEC 62325 documents, which are answered with an acknowledgement.
    *("curve_unsupported", "document_unreadable", "element_missing", "element_repeated"),
    *("interval_wrong", "party_wrong", "position_wrong", "quantity_signed", "quantity_wrong"),
    *("resolution_wrong", "revision_wrong"),
}


def called(node):
    function = getattr(node, "func", None)
    return getattr(function, "id", None) or getattr(function, "attr", None)


def codes_of(argument):
    match argument:
        case ast.Constant(str(code)) if code.isidentifier():
            return {code}
        case ast.IfExp():
            return codes_of(argument.body) | codes_of(argument.orelse)
    return set()


@pytest.fixture(scope="module")
def nodes():
    patterns = ("services/*/src/**/*.py", "libs/*/src/**/*.py", "apps/portal/src/**/*.py")
    return [
        node
        for pattern in patterns
        for path in ROOT.glob(pattern)
        if path.parent.name != "refusals" and path.parts[-2:] != ("ui", "faults.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
    ]


def test_every_code_that_a_person_can_meet_is_worded(nodes):
    helpers = {
        node.name
        for node in nodes
        if isinstance(node, ast.FunctionDef)
        and [each.arg for each in node.args.args if each.arg not in ("self", "cls")][:1] == ["code"]
        and any(called(each) in ("Fault", "because") for each in ast.walk(node))
    }
    makers = {"Fault", "because", *helpers}
    calls = [node for node in nodes if isinstance(node, ast.Call) and called(node) in makers]
    raised = {code for call in calls if call.args for code in codes_of(call.args[0])}
    assert raised - WORDED == FOR_PROGRAMS


def test_every_worded_code_is_in_the_source(nodes):
    assert WORDED - {node.value for node in nodes if isinstance(node, ast.Constant)} == set()
