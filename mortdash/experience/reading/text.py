"""Delimited and space-aligned text."""

import codecs
import csv
import io
from collections import Counter

from charset_normalizer import from_bytes

from mortdash.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(name: str, content: bytes) -> str:
    """Text in whatever encoding it was saved, with Unix line ends."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > 20:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        best = from_bytes(content, cp_isolation=["cp1252", "cp850", "mac_roman", "cp1250"]).best()
        text = str(best) if best else content.decode("latin-1")
    if sum(character < "\t" or "\x0e" <= character < "\x1a" for character in text[:2000]) > 2:
        raise InputError(f"{name} is not a text file. Save the deaths and exposures as CSV and try again.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def split(name: str, text: str) -> list[list[str]]:
    """One list of trimmed cells for each line."""
    lines = text.split("\n")
    sample = [line for line in lines[:200] if line.strip()]
    for separator in "\t;,|":
        counts = Counter(line.count(separator) > 0 for line in sample)
        if counts[True] > counts[False]:
            try:
                rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
                return [[cell.strip() for cell in row] for row in rows]
            except csv.Error as error:
                raise InputError(f"{name} cannot be split into columns ({error}). Check its quotes.") from None
    return [[cell.strip('"') for cell in line.split()] for line in lines]
