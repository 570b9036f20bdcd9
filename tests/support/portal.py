"""The portal on a `market`, and a visitor who reads its pages and fills in its forms."""

import re
from html import escape
from html.parser import HTMLParser

import httpx

from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import Actor, Power
from shuka_portal.app import create_portal
from shuka_portal.portal import Guest, Portal
from tests.support.people import PASSWORD, enrol


def portal_of(market, rulebook=AM_2019):
    return create_portal(Portal(rulebook, market.http, sandbox=True))


async def enrolled(market, who, powers=tuple(Power)):
    """A person of a participant or an authority, with a password and an authenticator."""
    is_authority = who in [*Actor]
    admitting = market.operator if is_authority else await market.party(who)
    holder = {"actor": who} if is_authority else {"participant": who}
    username = f"{who.lower()}.{len(powers)}".replace("_", "-")
    person = {"username": username, "name": "Desk", "powers": powers, **holder}
    invited = await admitting.call("POST", "/registry/v1/users", person)
    return Guest(username, PASSWORD, (await enrol(market, invited)).totp, who)


class Document(HTMLParser):
    """A page's text, links, tables by id, and forms as (button, action, values, context)."""

    def __init__(self, reply):
        super().__init__()
        self.reply, self.status = reply, reply.status_code
        self.text, self.links, self.tables, self.forms = "", [], {}, []
        self._form = self._table = self._select = None
        self._marks = {}
        self.feed(re.sub(r"<template.*?</template>", "", reply.text))
        self.text = squeezed(self.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.text += " "
        self._marks[tag] = len(self.text)
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "table":
            self._table = self.tables[given.get("id")] = []
        elif tag == "tr":
            self._table.append([])
        elif tag == "form":
            self._form = given.get("action"), {}
        elif tag in ("input", "select", "textarea") and "name" in given:
            self._select = given["name"]
            ticked = given.get("type") not in ("checkbox", "radio") or "checked" in given
            if ticked or given["name"] not in self._form[1]:
                self._form[1][given["name"]] = given.get("value", "on") * ticked
            if given.get("type") != "checkbox" and "value" not in given:
                self._form[1][given["name"]] = ""
        elif tag == "option" and not self._form[1][self._select]:
            self._form[1][self._select] = given["value"] if "selected" in given else ""

    def handle_data(self, data):
        self.text += data

    def handle_endtag(self, tag):
        inside = squeezed(self.text[self._marks.get(tag, 0) :])
        if tag in ("td", "th"):
            self._table[-1].append(inside)
        elif tag == "textarea" and self._form:
            self._form[1][self._select] = inside
        elif tag == "button" and self._form:
            self.forms.append((inside, *self._form))
        elif tag == "form":
            self._form = None


def squeezed(text):
    return re.sub(r"\s+", " ", text).strip()


class Visitor:
    """A browser without scripts."""

    def __init__(self, app, url="http://localhost"):
        transport = httpx.ASGITransport(app)
        self.http = httpx.AsyncClient(transport=transport, base_url=url, follow_redirects=True)

    async def open(self, path, **query):
        self.page = Document(await self.http.get(path, params=query or None))
        return self.page

    async def press(self, button, values=None, *, files=None, nth=0, **more):
        """Send the open page's form that has this button, with some values filled in."""
        found = [form for label, *form in self.page.forms if label == button]
        assert found, f"No {button} in: {self.page.text}"
        (action, held), typed = found[nth], (values or {}) | more
        assert not set(typed) - set(held)
        sent = {name: value for name, value in (held | typed).items() if name not in (files or ())}
        self.page = Document(await self.http.post(action, data=sent, files=files))
        return self.page

    async def do(self, button, values=None, **more):
        """`press`, which must succeed."""
        page = await self.press(button, values, **more)
        assert page.status == 200, page.text.partition("Русский")[2]
        return page

    async def sign_in(self, person):
        await self.open("/sign-in")
        factors = {"password": person.password, "code": await person.fresh_code()}
        await self.do("Sign in", username=person.username, **factors)
        self.person = person
        return self

    async def follow(self, start, nth=0):
        """A link of the open page's content, by the start of its address."""
        content = self.page.reply.text.partition("<main")[2]
        found = [
            each for each in self.page.links if each.startswith(start) and escape(each) in content
        ]
        assert found, f"No link to {start} in: {self.page.text}"
        return await self.open(found[nth])

    async def tour(self, day, *, without=None):
        """Open every entry of the menu, and return the status of each."""
        menu = (await self.open("/")).reply.text.partition("</nav>")[0]
        paths = (each for each in re.findall(r'<li><a href="([^"]+)"', menu))
        toured = (each for each in paths if not (without and each.startswith(without)))
        return {path: (await self.open(path, day=day)).status for path in toured}
