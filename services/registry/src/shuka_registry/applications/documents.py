"""An application's attachments (§61). They are kept as they came, and never opened."""

import hashlib
import logging
from datetime import datetime
from typing import Annotated
from urllib.parse import quote

from fastapi import Query, Request, Response
from sqlalchemy import Text, cast, func, select

from shuka_contracts.values import Actor
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.settings import Settings
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_registry.applications.lifecycle import APPLICATION, OPEN_STATES, require_editable
from shuka_registry.applications.routes import own_application
from shuka_registry.cases import ApplicantOrSignedIn, Number, visible_kind
from shuka_registry.particulars import DocumentKind
from shuka_registry.tables import documents

router = new_router("Applications")

_BYTES = "application/octet-stream"
_MIB = 2**20
_LARGEST_BYTES, _APPLICATION_BYTES, _MOST = 10 * _MIB, 50 * _MIB, 20
_FILE = {"content": {_BYTES: {"schema": {"type": "string", "format": "binary"}}}}

log = logging.getLogger(__name__)


class Document(Model):
    id: int
    kind: DocumentKind
    filename: str
    size: int
    sha256: str
    received_at: datetime


_LISTED = documents.c[tuple(Document.model_fields)]


@router.post(
    "/applications/{case}/documents",
    status_code=201,
    max_body_size=_LARGEST_BYTES,
    openapi_extra={"requestBody": _FILE},
)
async def attach_document(
    case: Number,
    kind: DocumentKind,
    filename: Annotated[str, Query(pattern=r"^[^\x00-\x1f/\\]+$", max_length=200)],
    request: Request,
    caller: ApplicantOrSignedIn,
    work: Writing,
) -> Document:
    """Attach the request's body. A later document of a kind stands beside the earlier one."""
    require_editable(work, await own_application(work, caller, case))
    content, attached, faults = await request.body(), await _attached(work, case), []
    if not content:
        faults.append(Fault("document_empty", f"{filename} is empty", "§61"))
    if len(attached) >= _MOST:
        faults.append(
            Fault(
                "too_many_documents",
                f"An application holds {_MOST} at most",
                "§61",
                figures={"count": _MOST},
            )
        )
    if len(content) > (left := _APPLICATION_BYTES - sum(each.size for each in attached)):
        message = (
            f"{filename} has {len(content):,} bytes, and {max(left, 0):,} are left of an "
            f"application's {_APPLICATION_BYTES // _MIB} MiB. Remove a document, or scan it smaller"
        )
        faults.append(
            Fault(
                "documents_too_large", message, "§61", figures={"count": _APPLICATION_BYTES // _MIB}
            )
        )
    refuse(faults)
    await _require_room(work, len(content))
    adding = documents.insert().values(
        case_number=case,
        kind=kind,
        filename=filename,
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
        content=content,
        received_at=work.now,
    )
    return Document.model_validate(await work.first(adding.returning(*_LISTED)))


@router.get("/applications/{case}/documents")
async def list_documents(
    case: Number, caller: ApplicantOrSignedIn, work: Reading
) -> list[Document]:
    """An application's documents, oldest first."""
    await visible_kind(work, caller, case)
    return await _attached(work, case)


@router.get(
    "/applications/{case}/documents/{document}", response_class=Response, responses={200: _FILE}
)
async def download_document(
    case: Number, document: Number, caller: ApplicantOrSignedIn, work: Reading
) -> Response:
    """Always as a download: a stranger's file must not run in the reviewer's browser."""
    await visible_kind(work, caller, case)
    this = (documents.c.case_number == case) & (documents.c.id == document)
    found = await work.first(select(documents).where(this))
    if found is None:
        raise NotFound.because("not_found", f"Application {case} has no document {document}")
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(found.filename, safe='')}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(found.content, media_type=_BYTES, headers=headers)


@router.delete("/applications/{case}/documents/{document}", status_code=204)
async def remove_document(
    case: Number, document: Number, caller: ApplicantOrSignedIn, work: Writing
) -> None:
    """The applicant removes a document while it may change the application.

    The operator may remove one of any application that is not registered, as to make room.
    """
    if caller.role != Actor.MARKET_OPERATOR:
        require_editable(work, await own_application(work, caller, case))
    elif (await APPLICATION.lock(work, str(case))).state == "registered":
        message = "The documents of a registered application are kept"
        raise Conflict.because("wrong_state", message, APPLICATION.paragraph)
    removing = documents.delete().filter_by(case_number=case, id=document)
    if not await work.first(removing.returning(documents.c.id)):
        raise NotFound.because("not_found", f"Application {case} has no document {document}")


async def _require_room(work: Work, size: int) -> None:
    """Anyone may apply, so all open applications share one allowance, which guards the disk."""
    await work.lock("application-files")
    its_case = (cases.c.kind == APPLICATION.kind) & (
        cases.c.id == cast(documents.c.case_number, Text)
    )
    held = select(func.coalesce(func.sum(documents.c.size), 0)).join(cases, its_case)
    used = await work.scalar(held.where(cases.c.state.in_(OPEN_STATES)))
    if used + size > work.use(Settings).application_files_mib * _MIB:
        log.warning("open applications hold %d bytes: see SHUKA_APPLICATION_FILES_MIB", used)
        message = "The room for applications' files is full. Tell the market operator"
        raise Conflict.because("storage_full", message)


async def _attached(work: Work, case: int) -> list[Document]:
    listed = select(*_LISTED).where(documents.c.case_number == case).order_by(documents.c.id)
    return [Document.model_validate(row) for row in await work.rows(listed)]
