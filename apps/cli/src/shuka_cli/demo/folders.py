"""Each demo's market folder."""

import shutil
from pathlib import Path

from shuka_cli.demo import month
from shuka_cli.demo.grid import copy_network
from shuka_cli.demo.market import write_market
from shuka_cli.demo.served.fortnight import write_fortnight
from shuka_cli.folder.model import Folder
from shuka_cli.folder.reading import read_folder
from shuka_contracts.rulebooks import AM_2019, Rulebook

_NOT_INPUT = shutil.ignore_patterns("*.md", "expected")


def write_folder(rulebook: Rulebook, path: Path, *, served: bool) -> Folder:
    if rulebook is not AM_2019:
        shutil.copytree(month.MARKETS / rulebook.name, path, ignore=_NOT_INPUT, dirs_exist_ok=True)
    elif served:
        write_fortnight(path)
    else:
        write_market(path)
        copy_network(path / "network")
    return read_folder(path)
