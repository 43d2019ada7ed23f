"""Delimited and space-aligned text."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import repeat

import numpy as np
import pandas as pd
from charset_normalizer import from_bytes

from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cells, File, Sheet
from mortdash.reading.limits import MAX_FOOTER_ROWS, MAX_SHEET_CELLS
from mortdash.reading.words.dates import looks_like_date
from mortdash.reading.words.labels import ages_of
from mortdash.reading.words.numbers import is_missing, is_number

SPACE, WIDE_SPACE = " ", "  "

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ["cp1252", "cp850", "mac_roman"]
_CODE_PAGES = [*_WESTERN_PAGES, "cp1250", "cp1251", "cp932", "gbk", "cp949"]
_ACCENTS, _SIGNS = "éèàâäöüñóíáúåçêôûîëïßøæ", "ÉÂÅÄÖÜÑ\xa0€£©°–—’“”…‰"
# No-break spaces or the like that stand alone, which the parser would take for a cell.
_PADDING = re.compile(r"(?<![^\n \t])[^\S\n \t]++(?!\S)")
_GAP = re.compile(r"[ \t]{2,}|\t")


def decode(file: File) -> tuple[str, str]:
    """Return a file's text with Unix line ends, whatever its encoding; and the code page, if one had to be guessed."""
    (name, content), guess = file, ""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > min(20, len(content) // 4):
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding and encoding != "utf-8-sig":
            raise InputError(f"{name} is damaged, or is not a text file. Save it again as CSV.") from None
        # UTF-8 with a stray byte or two is still UTF-8.
        lossy = content.decode("utf-8", "replace")
        is_mostly_utf8 = len(re.findall("[^\x00-\x7f\ufffd]", lossy)) > 10 * lossy.count("\ufffd")
        guess = "utf-8 with stray bytes" if is_mostly_utf8 else _code_page(content)
        text = content.removeprefix(codecs.BOM_UTF8).decode(guess.split()[0], "replace")
    if "\0" in text.rstrip("\0") or len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 2:
        raise InputError(f"{name} is not a text file or a workbook. Save the deaths and exposures as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0").lstrip(
        "\ufeff"
    ), guess


def _code_page(content: bytes) -> str:
    """A few accents among many digits are too little for a general guesser, so first try the Western code pages."""
    start = max(next(re.finditer(rb"[\x80-\xff]", content)).start() - 40, 0)
    sample = content[start : start + 200_000]
    high = bytes(byte for byte in sample if byte > 127)
    # An accent stands beside letters. Beside digits alone it is a sign, such as £, which another page calls ú.
    in_words = b"".join(re.findall(rb"(?<=[A-Za-z])[\x80-\xff]+|[\x80-\xff]+(?=[A-Za-z])", sample))
    scores = {
        page: sum(_ACCENTS.count(c) for c in in_words.decode(page, "replace"))
        + sum(0.8 * _SIGNS.count(c) + 0.1 * _ACCENTS.count(c) for c in high.decode(page, "replace"))
        for page in _WESTERN_PAGES
    }
    page = max(scores, key=lambda name: scores[name])
    # Whole words of high bytes are another alphabet.
    if scores[page] >= 0.7 * len(high) and not re.search(rb"[\x80-\xff]{3}", sample):
        return page
    phrases = dict.fromkeys(re.findall(rb"[A-Za-z ]{0,40}[\x80-\xff][^\n\r,;\t]{0,200}", sample))
    best = from_bytes(b"\n".join(list(phrases)[:200] * 4), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else page


class _UnclosedQuote(InputError):
    def __init__(self, name: str, line: int = 0) -> None:
        super().__init__(f"{name}, line {line}: a quotation mark is never closed. Remove it, or close it.")
        self.line = line


def sheet_of(name: str, text: str, code_page: str) -> Sheet:
    """Split text into a sheet, with one row of cells for each line."""
    text = text.rstrip()
    if re.match(r"\s*(?:<!doctype|<html|<\?xml|%PDF)", text, re.IGNORECASE):
        raise InputError(f"{name} is a web page or a document, not a table. Download the data file itself.")
    # Comment lines and Excel's "sep=;" are kept as titles, with nothing in them that could part or quote cells.
    top = re.sub(r"(?m)^(?:#(?!N/A)|sep=).*", lambda comment: comment[0].replace('"', ""), text[:20_000])
    text = top + text[20_000:]
    separator = _separator(text)
    if separator == WIDE_SPACE:
        text = "\n".join(_GAP.sub("\t", line.strip()) for line in text.split("\n"))
    elif separator == SPACE:
        text = _PADDING.sub("", text)
    delimiter = {WIDE_SPACE: "\t", SPACE: None}.get(separator, separator)
    try:
        cells = _split(name, text, delimiter)
    except _UnclosedQuote as error:
        lines = text.split("\n")
        end = _end_of_figures(lines, delimiter)
        if not 0 < end < error.line:
            raise
        # Below the last figures there are only footnotes, whose quotation marks part nothing.
        cells = _split(name, "\n".join([*lines[:end], *(line.replace('"', "") for line in lines[end:])]), delimiter)
    return Sheet(name, cells, separator=separator, guessed_code_page=code_page)


def _split(name: str, text: str, delimiter: str | None) -> Cells:
    # Bytes are read faster than a StringIO, which takes four for each character.
    content, n_lines, width = text.encode(), text.count("\n") + 1, _widest(text, delimiter)
    if '"' in text and any(line.count(b'"') % 2 for line in io.BytesIO(content)):
        _require_closed_quotes(name, text, failed=False)
        # A quoted line break joins lines into one wider row.
        width = max(width, _widest(re.sub(r'"[^"]*"', "x", text), delimiter))
    if n_lines * width > MAX_SHEET_CELLS:
        raise InputError(
            f"{name} has {n_lines:,} lines of up to {width:,} columns, over the limit of {MAX_SHEET_CELLS:,} "
            "cells. Remove the series or columns that you do not need."
        )
    try:
        frame = pd.read_csv(
            io.BytesIO(content), sep=delimiter or r"\s+", header=None, names=range(max(width, 1)), index_col=False,
            dtype=object, na_filter=False, skip_blank_lines=False, skipinitialspace=delimiter != "\t",
        )  # fmt: skip
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        frame = None
    if frame is None:
        _require_closed_quotes(name, text, failed=True)
        raise InputError(f"{name} cannot be split into columns. Check its quotation marks, or save it again as CSV.")
    return np.asarray(frame.to_numpy())


def _end_of_figures(lines: list[str], delimiter: str | None) -> int:
    """How many lines there are down to the last row of figures, quotation marks aside."""
    for count in range(len(lines), max(len(lines) - MAX_FOOTER_ROWS, 0), -1):
        cells = [cell for cell in lines[count - 1].replace('"', "").split(delimiter) if cell.strip()]
        if len(cells) > 1 and is_number(cells[-1]) and sum(map(is_number, cells)) >= len(cells) / 3:
            return count
    return len(lines)


def _widest(text: str, delimiter: str | None) -> int:
    """The most cells in any line."""
    if delimiter:
        return max(map(bytes.count, io.BytesIO(text.encode()), repeat(delimiter.encode())), default=0) + 1
    return max(map(len, map(str.split, io.StringIO(text))), default=1)


def _require_closed_quotes(name: str, text: str, failed: bool) -> None:
    """A heading may run over two lines, but a quote that swallows rows of figures was never closed."""
    for quotation in re.finditer(r'"[^"]*(?:"|\Z)', text):
        swallowed = quotation[0].split("\n")[1:]
        if (failed and (swallowed or not quotation[0][1:].endswith('"'))) or any(
            len(re.findall(r"\d+", line)) >= 3 for line in swallowed
        ):
            raise _UnclosedQuote(name, text.count("\n", 0, quotation.start()) + 1)


def _separator(text: str) -> str:
    """The separator that gives the most lines of one length, made of cells that look like values or labels."""
    lines = text[:100_000].split("\n")
    lines = [line[:3000] for line in (lines[:-1] if len(text) > 100_000 and len(lines) > 1 else lines) if line.strip()]
    sample = lines[:60] + lines[60 :: max(len(lines) // 20, 1)]
    scores = {separator: _score(sample, separator) for separator in ("\t", ";", ",", "|", WIDE_SPACE, SPACE)}
    best = max(scores, key=lambda separator: scores[separator][0])
    # Wide gaps matter only where cells hold spaces. Otherwise any gap will do, which also survives a full column.
    return SPACE if best == WIDE_SPACE and scores[SPACE] == scores[best] else best


def _score(lines: list[str], separator: str) -> tuple[float, int]:
    if separator != WIDE_SPACE and not any(separator in line for line in lines):
        return 0.0, 0
    if separator == WIDE_SPACE:
        rows = [[cell.strip('"') for cell in _GAP.split(line.strip())] for line in lines]
    else:
        rows = [next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)) for line in lines]
    figures = [row for row in rows if len(row) > 1 and any(map(_is_value, row[:40]))]
    if not figures:
        return 0.0, 0
    length = Counter(map(len, figures)).most_common(1)[0][0]
    data = [place for place, row in enumerate(rows) if len(row) == length and any(map(_is_value, row[:40]))]
    # The header decides between splits that are equally regular. It may lack its corner cell.
    start = next((place for place in data if place + 1 in data), data[0])
    header = rows[max(start - 1, 0)]
    if len(header) == length:
        bonus = 3.0
    elif len(header) == length - 1 and len(header) > 1:
        bonus = 1.5
    else:
        bonus = 0.0
    return round(sum(_clean_share(rows[place][:12]) for place in data) + bonus * _clean_share(header[:12]), 6), length


def _clean_share(cells: list[str]) -> float:
    clean = sum(len(cell) + 1 for cell in cells if _is_value(cell) or is_missing(cell) or _is_label(cell))
    return clean / max(sum(len(cell) + 1 for cell in cells), 1)


def _is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_date(cell)


def _is_label(cell: str) -> bool:
    return not re.search(r'[\t;|"]|\d.*,|,.*\d|\d .*\d|\S  +\S', cell) or ages_of(cell) is not None
