"""Everybody's attention lists in one service, and doing what an item says."""

from string import Formatter
from urllib.parse import urlsplit

from starlette.routing import compile_path

from shuka_contracts.values import Actor
from shuka_kit.attention import Audience, gather
from shuka_portal.attention import papers, trading
from shuka_portal.site import SECTIONS

_WORDINGS = trading.WORDINGS | papers.WORDINGS
_TRADING_SERVICES = ("tariffs", "bidding", "clearing", "planning")


class Lists:
    def __init__(self, market, service):
        self.market, self.service = market, service

    async def codes(self):
        """Each reader that has any items, with their codes."""
        await self.market.sandbox.drain()
        return await self.codes_now()

    async def codes_now(self):
        """Without waiting for the market to be idle, which it is not while a service is down."""
        async with self.market.runtimes[self.service].work() as work:
            everyones = await gather(work, Audience())
        found = {}
        for reader, item in (each for each in everyones if self._is_ours(each[1])):
            assert_has_words_and_a_page(reader, item)
            found.setdefault(reader.removeprefix("party:"), []).append(item.code)
        return {reader: " ".join(sorted(codes)) for reader, codes in found.items()}

    def _is_ours(self, item):
        """The other services have items of other areas too."""
        return self.service in _TRADING_SERVICES or item.code in papers.WORDINGS

    async def item(self, who, code):
        """The first of its kind, as the API gives it to a participant or an authority."""
        items = (await self.market.session(who)).items(f"/{self.service}/v1/attention")
        first, *_ = [each async for each in items if each["code"] == code]
        return first

    async def do(self, who, code, body=None):
        """Send the request that an item names."""
        method, path = (await self.item(who, code))["where"].split(" ")
        return await (await self.market.session(who)).call(method, path, body)


def assert_has_words_and_a_page(reader, item):
    wording = _WORDINGS[item.code]
    placeholders = {name for _, name, *_ in Formatter().parse(wording.text.message) if name}
    assert placeholders <= set(item.figures)
    actor = Actor.PARTICIPANT if reader.startswith("party:") else reader
    own = (each for each in SECTIONS if each.actors is None or actor in each.actors)
    path = urlsplit(wording.page(item.figures)).path
    pages = (page for section in own for page in section.every_page)
    assert any(compile_path(page.path)[0].match(path) for page in pages), (reader, path)
