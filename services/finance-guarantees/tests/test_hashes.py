import hashlib
import json

from shuka_contracts.events.finance_guarantees import SettlementActIssued
from shuka_finance_guarantees.rules.documents import sealed


def test_a_hash_is_that_of_the_compact_sorted_json_whatever_the_names():
    name = 'ՀԷՑ "Щит" \\ / \t\n\x01\x7f\u2028 😀'
    act = SettlementActIssued(
        participant="HYDRO",
        month="2027-03",
        currency="AMD",
        issued_on="2027-04-02",
        party={"id": "HYDRO", "name": name},
        names=dict.fromkeys(["\U0001d400", "\uff21", "Ջուր", "b", "B", "B-10", "B-2"], name),
        lines=[],
        payable="0",
        receivable="0",
    )
    fields = json.loads(sealed(act).model_dump_json())
    given = fields.pop("hash")
    text = json.dumps(fields, sort_keys=True, separators=(",", ":"), ensure_ascii=False)

    assert given == hashlib.sha256(text.encode()).hexdigest()
