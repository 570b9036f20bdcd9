"""A well-formed request for each row of the table of who may."""

import json
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, urlencode

from shuka_contracts.values import Actor
from tests.security.documents import Operation
from tests.support import membership, networks
from tests.support.people import PASSWORD
from tests.support.tariff_year import example

ACTORS = {
    "operator": Actor.MARKET_OPERATOR,
    "system": Actor.SYSTEM_OPERATOR,
    "regulator": Actor.REGULATOR,
}

# Where a route learns whose business it is from the body, that must be well formed.
FIELDS = {"seller": "HYDRO", "buyer": "NORTH", "payer": "NORTH", "payee": "HYDRO"}
FIELDS |= {"username": "another", "password": PASSWORD, "new_password": PASSWORD}
FIELDS |= {"hash": "0" * 64}
FIELDS |= {name: ["1"] * 24 for name in ("quantities", "forward", "imported", "exported")}
_READINGS = b"day,point,period,quantity\n2027-03-10,P-NORTH,1,1"
_PART = b'--b\r\nContent-Disposition: form-data; name="files"; filename="case.m"\r\n\r\n%s\r\n--b--'
BODIES = {
    "POST /token": {
        "grant_type": "password",
        "username": "nobody",
        "password": "?",
        "code": "000000",
    },
    "POST /files": _READINGS,
    "POST /files/preview": _READINGS,
    "POST /networks/files": _PART % networks.CASE.encode(),
    "POST /networks": networks.one_line(),
    "POST /calculations": example(),
    "PUT /applications/{case}": membership.form(),
    "POST /applications/{case}/documents": b"%PDF-1.7",
    "POST /bank-statements": b"date,amount\n2027-03-10,1",
    "POST /uploads/bids": b"day,participant,side,period,price,quantity\n2027-03-22,NORTH,buy,1,9,1",
    "POST /uploads/contracts": b"day,seller,buyer,period,quantity\n2027-03-22,HYDRO,NORTH,1,1",
}


@dataclass(frozen=True)
class Request:
    operation: Operation
    path: dict
    query: dict
    body: object = None
    """Bytes, or else the fields of a form or of JSON."""

    @property
    def url(self):
        escaped = {
            name: quote(str(value), "", errors="replace") for name, value in self.path.items()
        }
        return f"/{self.operation.service}{self.operation.template.format_map(escaped)}"

    async def send(self, session):
        content, headers, media_type = self.body, {}, self.operation.media_type
        if isinstance(content, bytes):
            headers = {"Content-Type": f"{media_type}; boundary=b"}
        elif media_type == "application/x-www-form-urlencoded":
            content, headers = (
                urlencode(content or {}, errors="replace"),
                {"Content-Type": media_type},
            )
        elif content is not None:
            content = json.dumps(content, default=str)
        return await session.send(
            self.operation.method, self.url, content=content, params=self.query, headers=headers
        )


def well_formed(row, operation, things, body=None):
    picked = {name: things.get(value, value) for name, value in row.picks.items()}
    things = {"participant": row.owner, **things, **picked}
    path = operation.parameters("path").items()
    required = [each for each in operation.parameters("query").values() if each["required"]]
    query = {each["name"]: operation.example(each["schema"], {}) for each in required}
    query |= dict(parse_qsl(row.path.partition("?")[2]))
    body = body or BODIES.get(" ".join(row.route))
    if body is None and operation.body_schema:
        given = {name: things[name] for name in ("participant", "point") if name in things}
        body = operation.example(operation.body_schema, FIELDS | given)
    values = {name: operation.example(each["schema"], things, name) for name, each in path}
    return Request(operation, values, query, body)
