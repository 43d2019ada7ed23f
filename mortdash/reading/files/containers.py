"""Opening text, workbooks, R's files and archives, going by their content and never by their name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from mortdash.errors import InputError
from mortdash.reading.files import r_data, soa
from mortdash.reading.files.people import lists_people
from mortdash.reading.files.sheet import File, Sheet, size_limit
from mortdash.reading.files.text import decode, sheet_of
from mortdash.reading.files.workbooks import OLE_MARK, is_workbook, workbook_sheets
from mortdash.reading.limits import MAX_PARTS, MAX_UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)
_DEEPEST = 3
_DOCUMENTS = (".pdf", ".doc", ".docx", ".htm", ".html", ".png", ".jpg", ".md")
_TABLES = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".ods", ".rda", ".rdata", ".rds")
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    rb"\x1f\x8b": (".gz", gzip.open),
    rb"BZh[1-9]1AY&SY": (".bz2", bz2.open),
    rb"\xfd7zXZ\x00": (".xz", lzma.open),
}


class Opened(NamedTuple):
    """Some files, and the sheets that were found in them.

    `skipped` names what was not data. A sheet that lists `people` has no cells among the `sheets`.
    """

    files: list[File]
    sheets: list[Sheet]
    skipped: list[str]
    people: list[Sheet]


def open_all(files: Sequence[File], *, for_members: bool = False) -> Opened:
    """Open files and archives into sheets, and set apart those that list people.

    Every reader starts here, so only that of member records can quote or keep anything from a list of people.
    """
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
        return [replace(sheet, given_as=file.name) for file in files for sheet in self._open(file, 0)]

    def _open(self, file: File, depth: int) -> list[Sheet]:
        if not _is_packed(file.content):
            return self._plain_sheets(file)
        if depth >= _DEEPEST:
            raise InputError(f"{file.name} lies inside {_DEEPEST} archives. Unpack it first.")
        try:
            if not file.content.startswith(_ZIP_MARKS):
                return self._open(self._decompressed(file), depth + 1)
            archive = zipfile.ZipFile(io.BytesIO(file.content))
            # zipfile reads no more than a member declares, so the declared sizes are a true bound.
            self._claim(file.name, sum(entry.file_size for entry in archive.infolist()), len(archive.infolist()))
            if is_workbook(archive):
                return [part for sheet in workbook_sheets(file, archive) for part in soa.unpacked(sheet)]
            members = list(self._members(archive))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{file.name} is damaged or has a password. Download or pack it again.") from None
        sheets = [sheet for member in members for sheet in self._open_if_data(member, depth + 1)]
        if not sheets:
            raise InputError(f"{file.name} holds no data files. Put the deaths and exposures in it.")
        return sheets

    def _open_if_data(self, member: File, depth: int) -> list[Sheet]:
        """Open an archive's entry. One that cannot be opened stops the rest only if it could hold figures."""
        try:
            return self._open(member, depth)
        except InputError:
            if _could_hold_figures(member):
                raise
        self.skipped.append(member.name)
        return []

    def _plain_sheets(self, file: File) -> list[Sheet]:
        if r_data.is_r_data(file.content):
            sheets, passed_over = r_data.sheets_of(file)
            self.skipped += passed_over
            return sheets
        sheets = workbook_sheets(file, None) if file.content.startswith(OLE_MARK) else _text_sheets(file)
        return [part for sheet in sheets for part in soa.unpacked(sheet)]

    def _decompressed(self, file: File) -> File:
        suffix, opener = next(how for mark, how in _COMPRESSIONS.items() if re.match(mark, file.content))
        pieces = []
        with opener(io.BytesIO(file.content)) as stream:
            while piece := stream.read(1 << 22):
                self._claim(file.name, len(piece), 0)
                pieces.append(piece)
        return File(file.name.removesuffix(suffix), b"".join(pieces))

    def _members(self, archive: zipfile.ZipFile) -> Iterator[File]:
        for member in sorted(archive.infolist(), key=lambda entry: entry.filename):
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


def _is_packed(content: bytes) -> bool:
    return content.startswith(_ZIP_MARKS) or any(re.match(mark, content) for mark in _COMPRESSIONS)


def _could_hold_figures(file: File) -> bool:
    """Whether a file is named as a table, is an archive, or has more digits than prose or a picture has."""
    path = PurePosixPath(file.name.lower())
    if path.suffix in _TABLES or (_is_packed(file.content) and path.suffix != ".pptx"):
        return True
    sample = file.content[:100_000].replace(b"\0", b"").replace(b" ", b"")
    return len(re.findall(rb"\d", sample)) > 0.15 * len(sample) or soa.is_xtbml(sample.decode("utf-8-sig", "replace"))


def _text_sheets(file: File) -> list[Sheet]:
    text, code_page = decode(file)
    return soa.xtbml_sheets(file.name, text) if soa.is_xtbml(text) else [sheet_of(file.name, text, code_page)]
