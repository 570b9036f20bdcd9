import pytest

from tests.support.browser import browsing, chromium
from tests.support.portal import Visitor, enrolled, portal_of


@pytest.fixture
def portal(market):
    return portal_of(market)


@pytest.fixture
def signed_in(market, portal):
    async def visitor(who, **more):
        return await Visitor(portal).sign_in(await enrolled(market, who, **more))

    return visitor


@pytest.fixture(scope="session")
def executable():
    return chromium()


@pytest.fixture
async def tab(executable, portal):
    async with browsing(portal, executable) as tab:
        yield tab
