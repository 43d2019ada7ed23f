"""Opening text, workbooks and archives, going by their content and never by their name."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

from mortdash.errors import InputError
from mortdash.reading.files import soa
from mortdash.reading.files.people import lists_people
from mortdash.reading.files.sheet import File, Sheet, size_limit
from mortdash.reading.files.text import decode, sheet_of
from mortdash.reading.files.workbooks import OLE_MARK, is_workbook, workbook_sheets
from mortdash.reading.limits import MAX_PARTS, MAX_UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)
_DEEPEST = 3
_DOCUMENTS = (".pdf", ".doc", ".docx", ".htm", ".html", ".png", ".jpg", ".md")


class Opened(NamedTuple):
    """`skipped` names what was not data. A sheet that lists `people` has no cells among the `sheets`."""

    files: list[File]
    sheets: list[Sheet]
    skipped: list[str]
    people: list[Sheet]


def open_all(files: Sequence[File], *, for_members: bool = False) -> Opened:
    """Every reader starts here, so only that of member records can quote or keep anything from a list of people."""
    unpacker, distinct = _Unpacker(), sorted(set(files))
    sheets = unpacker.sheets(distinct)
    people = [sheet for sheet in sheets if lists_people(sheet)]
    if people and len(people) == len(sheets) and not for_members:
        raise InputError(f"{people[0].name} seems to list people, and is not read here. Load members on the Data tab.")
    emptied = [replace(sheet, cells=sheet.cells[:0, :0].copy()) if sheet in people else sheet for sheet in sheets]
    return Opened(distinct, emptied, unpacker.skipped, people)


class _Unpacker:
    """Opens one set of files, which share the limit on unpacked bytes."""

    def __init__(self) -> None:
        self._room, self._parts = MAX_UNPACKED_BYTES, 0
        self.skipped: list[str] = []

    def sheets(self, files: Sequence[File]) -> list[Sheet]:
        for name, content in files:
            if len(content) > (limit := size_limit(content)):
                raise InputError(
                    f"{name} is over the limit of {limit // 10**6} MB a file. Zip it, or remove the series "
                    "that you do not need."
                )
            if not content.strip():
                raise InputError(f"{name} is empty. Check that it was saved or downloaded whole.")
        return [part for file in files for sheet in self._open(file, 0) for part in soa.unpacked(sheet)]

    def _open(self, file: File, depth: int) -> Iterator[Sheet]:
        is_zip, is_gzip = file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")), file.content.startswith(b"\x1f\x8b")
        if not (is_zip or is_gzip):
            yield from workbook_sheets(file, None) if file.content.startswith(OLE_MARK) else _text_sheets(file)
            return
        if depth >= _DEEPEST:
            raise InputError(f"{file.name} lies inside {_DEEPEST} archives. Unpack it first.")
        try:
            if is_gzip:
                members = [File(file.name.removesuffix(".gz"), self._gunzipped(file))]
            else:
                archive = zipfile.ZipFile(io.BytesIO(file.content))
                # zipfile reads no more than a member declares, so the declared sizes are a true bound.
                self._claim(file.name, sum(one.file_size for one in archive.infolist()), len(archive.infolist()))
                if is_workbook(archive):
                    yield from workbook_sheets(file, archive)
                    return
                members = list(self._members(archive))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{file.name} is damaged or has a password. Download or pack it again.") from None
        if not members:
            raise InputError(f"{file.name} holds no data files. Put the deaths and exposures in it.")
        for member in members:
            yield from self._open(member, depth + 1)

    def _gunzipped(self, file: File) -> bytes:
        pieces = []
        with gzip.open(io.BytesIO(file.content)) as stream:
            while piece := stream.read(1 << 22):
                self._claim(file.name, len(piece), 0)
                pieces.append(piece)
        return b"".join(pieces)

    def _members(self, archive: zipfile.ZipFile) -> Iterator[File]:
        for member in sorted(archive.infolist(), key=lambda one: one.filename):
            path = PurePosixPath(member.filename)
            if member.is_dir() or any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts):
                continue
            if path.suffix.lower() in _DOCUMENTS or not member.file_size:
                self.skipped.append(member.filename)
                continue
            with archive.open(member) as stream:
                yield File(member.filename, stream.read(member.file_size + 1))

    def _claim(self, name: str, size: int, parts: int) -> None:
        self._room, self._parts = self._room - size, self._parts + parts
        if self._room < 0 or self._parts > MAX_PARTS:
            raise InputError(
                f"{name} takes the upload past the limit of {MAX_UNPACKED_BYTES // 10**6} MB and {MAX_PARTS:,} files "
                "unpacked. Keep only the files that you need."
            )


def _text_sheets(file: File) -> list[Sheet]:
    text, code_page = decode(file)
    return soa.xtbml_sheets(file.name, text) if soa.is_xtbml(text) else [sheet_of(file.name, text, code_page)]
