"""The invented market's network, and its losses as the losses service calculates them."""

import shutil
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from shuka_cli.client import Market
from shuka_contracts.events.losses import LossesCalculated
from shuka_kit.faults import Fault, Refusal
from shuka_losses.importing import files_at, network_from

NETWORK = Path(__file__).parent / "network"


def copy_network(path: Path, more_meters: Iterable[tuple[str, str]] = ()) -> None:
    """Each of `more_meters` is a point and its node."""
    shutil.copytree(NETWORK, path, ignore=shutil.ignore_patterns("*.md"))
    with (path / "meters.csv").open("a") as meters:
        meters.writelines(f"{point},{node},0.95,0.5,0.5,0.5,30,20\n" for point, node in more_meters)


async def calculate_losses(market: Market, day: date, files: Path = NETWORK) -> LossesCalculated:
    """From the readings that the market already has."""
    network = network_from(files_at(files))
    await market.operator.call("POST", "/losses/v1/networks", network, params={"valid_from": day})
    days = {"first_day": day, "last_day": day}
    run = await market.operator.verdict("POST", "/losses/v1/runs", days)
    if not run["result"]:
        unfinished = [Fault("run_unfinished", "The losses were not calculated in time")]
        raise Refusal(*([Fault(**each) for each in run["faults"] or ()] or unfinished))
    return LossesCalculated.model_validate(run["result"])
