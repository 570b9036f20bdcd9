"""Whom a visitor may sign in as."""

from shuka_cli.folder.model import Folder, Row, grouped


def one_of_each_role(folder: Folder) -> list[Row]:
    """Not a member of another's group, which has no nomination or imbalance of its own."""
    independent = [row for row in folder.participants if not row["brp"]]
    return [rows[0] for rows in grouped(independent, "role").values()]


def guest_ids(folder: Folder) -> list[str]:
    return [row["id"] for row in one_of_each_role(folder)]
