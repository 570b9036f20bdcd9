from argparse import ArgumentParser, Namespace
from socket import socket

import httpx
import uvloop

from shuka_cli import deployment, services
from shuka_cli.console import BadInput, say
from shuka_contracts.values import Actor
from shuka_kit import telemetry
from shuka_kit.http.app import create_app
from shuka_kit.runtime import Runtime, running
from shuka_kit.settings import KafkaSettings, Settings
from shuka_kit.transports.kafka import KafkaTransport

_PORTAL = "portal"


def add_arguments(parser: ArgumentParser) -> None:
    names = (*services.NAMES, _PORTAL)
    parser.add_argument("service", choices=names, metavar="SERVICE", help="%(choices)s")
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    deployment.add_port(parser)


def run(options: Namespace) -> None:
    if options.service == _PORTAL:
        _run_portal(options)
    else:
        _run_service(options)


def _run_portal(options: Namespace) -> None:
    # Imported here, so that a service's process does not carry the portal.
    from shuka_portal.api import services_client
    from shuka_portal.app import create_portal
    from shuka_portal.portal import Portal, PortalSettings

    settings = deployment.from_environment(PortalSettings)
    rulebook = deployment.chosen_rulebook()
    telemetry.set_up(f"shuka-{_PORTAL}")

    async def serve(listening: socket) -> None:
        async with services_client(settings.services_url) as http:
            host, port, *_ = listening.getsockname()
            say(f"Serving {_PORTAL} at http://{host}:{port}/")
            portal = Portal(rulebook, http, read_seconds=settings.read_seconds)
            await deployment.serve_until_stopped(create_portal(portal), listening)

    with deployment.listen(options.host, options.port) as listening:
        uvloop.run(serve(listening))


def _run_service(options: Namespace) -> None:
    settings = deployment.from_environment(Settings)
    transport = KafkaTransport(deployment.from_environment(KafkaSettings))
    registry_url = deployment.from_environment(deployment.MarketSettings).registry_url
    if options.service != "registry" and not registry_url:
        raise BadInput("SHUKA_REGISTRY_URL: needed to verify tokens, such as http://registry:8000")
    telemetry.set_up(f"shuka-{options.service}")
    rulebook = deployment.chosen_rulebook()
    runtime = Runtime(services.load(options.service, rulebook), settings, transport, [rulebook])
    with deployment.listen(options.host, options.port) as listening, deployment.plain_errors():
        uvloop.run(_serve(runtime, registry_url, listening))


async def _serve(runtime: Runtime, registry_url: str | None, listening: socket) -> None:
    name = runtime.service.name
    async with running([runtime]), httpx.AsyncClient(base_url=registry_url or "") as registry:
        app = create_app([runtime], Actor.MARKET_OPERATOR, None if name == "registry" else registry)
        host, port, *_ = listening.getsockname()
        say(f"Serving {name} at http://{host}:{port}/{name}")
        await deployment.serve_until_stopped(app, listening)
