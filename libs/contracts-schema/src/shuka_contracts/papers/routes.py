"""The same routes for every kind of paper."""

import inspect
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Body, Path

from shuka_contracts.notes import Note, text_of
from shuka_contracts.papers import views
from shuka_contracts.papers.cabinets import read_context
from shuka_contracts.papers.kinds import PaperKind, describe
from shuka_contracts.papers.openings import Openings
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.remedy_routes import RevisionNumber, add_remedies, move_names
from shuka_contracts.papers.views import Listed, PaperReceipt, Revision
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Month, Text
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import EVERYONE
from shuka_kit.workflow import Case


class PaperMove(Note):
    revision: RevisionNumber | None = None
    """The revision that the caller has read. If another has taken its place, nothing is moved."""


# Released names. Services have a `Kind` and a `Receipt` too, and OpenAPI has one namespace.
Kind, Receipt = PaperKind, PaperReceipt
Entered, Shown = views.Entered, views.Shown

_kinds = new_router("Papers")


@_kinds.get("/published/papers")
async def list_kinds(work: Reading) -> list[PaperKind]:
    """The kinds of paper that this service keeps."""
    parts = work.runtime.service.parts
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    points = (each.nearest(today) for each in register.points.values())
    lines = tuple(sorted(each.id for each in points if len(each.parties()) == 1))
    return [describe(each, lines) for part in parts for each in getattr(part, "procedures", ())]


def paper_routers(procedures: Sequence[Procedure[Any]]) -> list[APIRouter]:
    return [_kinds, *map(_router, procedures)]


def _router(procedure: Procedure[Any]) -> APIRouter:
    kind, router = procedure.paper, new_router(procedure.paper.kind.replace("_", " ").capitalize())
    path, about = f"/papers/{kind.kind}", inspect.getdoc(kind)
    # FastAPI reads these annotations when the routes are made, which a type checker cannot.
    batch: Any = Annotated[list[kind], Body(min_length=1, max_length=10_000)]  # type: ignore[valid-type]
    shown: Any = Listed[kind]  # type: ignore[valid-type]
    revision: Any = Revision[kind]  # type: ignore[valid-type]
    move_name: Any = Annotated[str, Path(json_schema_extra={"enum": move_names(procedure)})]

    async def file(body: batch, caller: SignedIn, work: Writing) -> list[PaperReceipt]:
        filed = zip(body, await procedure.file(work, body, caller), strict=True)
        return [PaperReceipt(id=paper.key, revision=number) for paper, number in filed]

    async def page(caller: Caller | None, work: Reading, paging: Paged, month: str | None) -> Any:
        readers = caller.readers if caller else [EVERYONE]
        context = await read_context(work)
        found = paging.of(
            views.listed(procedure, context.papers, readers, month), lambda each: each.id
        )
        if not (caller and procedure.moves):
            return found
        both = [each for item in found.items for each in (item, item.standing) if each]
        openings = await Openings.of(procedure, work, context, caller, both)
        return found.model_copy(update={"items": await compute(openings.of_list, found.items)})

    async def listing(
        caller: SignedIn, work: Reading, paging: Paged, month: Month | None = None
    ) -> Any:
        """Each that the caller may see, as it stands or with its undecided amendment."""
        return await page(caller, work, paging, month)

    async def published(work: Reading, paging: Paged, month: Month | None = None) -> Any:
        return await page(None, work, paging, month)

    async def revisions(id: Text, caller: SignedIn, work: Reading) -> Any:
        """Every revision, with its history."""
        context = await read_context(work)
        found = views.revisions(procedure, context.papers, id, caller)
        openings = await Openings.of(procedure, work, context, caller, found)
        return [await openings.of_revision(work, each) for each in found]

    async def move(
        id: Text, move: move_name, caller: SignedIn, work: Writing, body: PaperMove | None = None
    ) -> Case:
        return await procedure.move(
            work, id, move, caller, text_of(body), body.revision if body else None
        )

    if procedure.filed_by:
        rule = paragraph(procedure.paragraph)
        router.post(
            path, name=f"file_{kind.kind}", description=about, status_code=201, openapi_extra=rule
        )(file)
    router.get(path, name=f"list_{kind.kind}", response_model=Page[shown])(listing)
    if EVERYONE in procedure.seen_by:
        router.get(
            f"/published{path}",
            name=f"published_{kind.kind}",
            description=about,
            response_model=Page[shown],
        )(published)
    router.get(path + "/{id}", name=f"read_{kind.kind}", response_model=list[revision])(revisions)
    # Before the moves, whose path would take in theirs.
    add_remedies(router, procedure)
    if move_names(procedure):
        router.post(path + "/{id}/{move}", name=f"move_{kind.kind}")(move)
    return router
