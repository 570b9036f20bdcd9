"""Reading routes.txt and papers.txt, the tables of who may."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

AUTHORITIES = ("operator", "system", "regulator")
_NOT_DELEGATED = ("/users", "/credentials", "/mandates")
_GROUPS = {"overseers": ("operator", "regulator"), "authorities": AUTHORITIES}


@dataclass(frozen=True)
class Row:
    service: str
    method: str
    path: str
    who: tuple[str, ...]
    shows: str | None = None
    """For a list: what those who may, and no others, find in it."""

    def __str__(self):
        return f"{self.service}: {self.method} {self.path}"

    @cached_property
    def route(self):
        """As an OpenAPI document has it, less `/v1`."""
        return self.method, re.sub(r":\w+}", "}", self.path.partition("?")[0])

    @property
    def picks(self):
        return dict(re.findall(r"{(\w+):(\w+)}", self.path))

    @property
    def participants(self):
        return [each for each in self.who if each.isupper()]

    @property
    def owner(self):
        return next(iter(self.participants), "NORTH")

    def lets_in(self, caller):
        if caller == "delegate":
            may_read = self.method == "GET" and not self.path.startswith(_NOT_DELEGATED)
            return "anyone" in self.who or (may_read and self.lets_in("NORTH"))
        is_organisation = caller in (*AUTHORITIES, "person") or caller.isupper()
        return (
            "anyone" in self.who
            or ("signed-in" in self.who and is_organisation)
            or caller in self.who
        )


def rows_of(operation, rows):
    """It fails if the operation has no row, or one of its moves has none."""
    places = {operation.service} | ({"every service"} if operation.service != "sandbox" else set())
    found = [row for row in rows if row.service in places and row.route == operation.route]
    assert found, f"{operation} has no row in the table of who may"
    if move := operation.parameters("path").get("move"):
        moves = operation.resolve(move["schema"]).get("enum")
        assert not moves or {row.picks["move"] for row in found} == set(moves), str(operation)
    return found


def once(operations, rows):
    """What every service has is the same code, so the registry's stands for all."""
    shared = {row.route for row in rows if row.service == "every service"}
    kept = ("registry", "sandbox")  # The sandbox is no service, and its /clock is another route.
    return [each for each in operations if each.service in kept or each.route not in shared]


def route_rows():
    for service, line in _lines("routes.txt"):
        method, path, *who = line.split()
        shows = None
        if who[0].startswith("shows"):
            shows = who.pop(0).partition(":")[2] or who[0]
        yield Row(service, method, path, _people(who), shows)


def paper_rows(rulebook, procedure):
    """The rows of one kind's routes. A party is named as its field, in capitals."""
    kind, rows = procedure.paper.kind, []

    def add(method, path, who, shows=None):
        people = [w.lstrip(".").upper() if _is_field(w, procedure) else w for w in who.split()]
        rows.append(Row(procedure.paper.service, method, path, _people(people), shows))

    for filed_by, seen_by, *moves in (rest for name, *rest in papers(rulebook) if name == kind):
        if filed_by != "-":
            add("POST", f"/papers/{kind}", filed_by)
        if seen_by == "anyone":
            add("GET", f"/published/papers/{kind}", seen_by, shows='"revision"')
            seen_by = "signed-in"
        add("GET", f"/papers/{kind}", seen_by, shows='"revision"')
        add("GET", f"/papers/{kind}/{{id}}", seen_by)
        for name, _, who in (move.partition(":") for move in moves):
            add("POST", f"/papers/{kind}/{{id}}/{{move:{name}}}", who)
        for path, who in _remedies(procedure, filed_by, seen_by, moves):
            add("POST", f"/papers/{kind}/{path}", who)
    return rows


def _remedies(procedure, filed_by, seen_by, moves):
    """An authority puts right what it writes, and the operator what parties write in its sight."""
    operator_sees = {"operator", "signed-in"} & set(_people(seen_by.split()))

    def acting_for(who):
        people = [each for each in _people(who.split()) if each != "-"]
        acting = (e if e in AUTHORITIES else operator_sees and "operator" for e in people)
        return " ".join(filter(None, acting))

    movers = {name: acting_for(who) for name, _, who in (move.partition(":") for move in moves)}
    if owners := acting_for(filed_by):
        is_undecided = procedure.first_state not in procedure.paper.effective
        yield "late-filings", owners
        yield "{id}/corrections", owners
        yield "{id}/withdrawal", f"{owners} {filed_by * is_undecided}"
    if procedure.paper.is_standing:
        # What only the regulator files or decides, only the regulator takes over.
        deciders = {filed_by, *(who.strip() for who in movers.values())}
        yield "takeovers", "regulator" if "regulator" in deciders else "operator"
    if anyone := " ".join([owners, *movers.values()]).strip():
        yield "{id}/reversal", anyone
    yield from ((f"{{id}}/late-moves/{{move:{name}}}", who) for name, who in movers.items() if who)


def papers(rulebook):
    lines = (line for section, line in _lines("papers.txt") if section == rulebook.name)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


def _is_field(word, procedure):
    return word not in AUTHORITIES and word.lstrip(".") in procedure.parties


def _people(words):
    return tuple(each for word in words for each in _GROUPS.get(word, [word]))


def _lines(name):
    section = None
    for written in Path(__file__).with_name(name).read_text().splitlines():
        if (line := written.partition("#")[0].strip()).startswith("["):
            section = line.strip("[]")
        elif line:
            yield section, line
