"""Writes tables as users' files: text, workbooks and archives."""

import csv
import gzip
import io
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt


def as_text(rows, separator, encoding="utf-8", line_end="\n"):
    stream = io.StringIO()
    if separator == "aligned":
        stream.writelines("".join(f"{cell!s:>22}" for cell in row) + line_end for row in rows)
    else:
        csv.writer(stream, delimiter=separator, lineterminator=line_end).writerows(rows)
    return stream.getvalue().encode(encoding)


def cells_of(rows):
    return [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != ""]


def as_xlsx(sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cell in rows if isinstance(rows, set) else cells_of(rows):
                sheet.write(*cell)
    return stream.getvalue()


def as_xls(sheets):
    stream, book = io.BytesIO(), xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for cell in rows if isinstance(rows, set) else cells_of(rows):
            sheet.write(*cell)
    book.save(stream)
    return stream.getvalue()


def as_ods(sheets, extra=""):
    def cell(value):
        if value == "":
            return "<table:table-cell/>"
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}{extra}</table:table>'

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    tables = "".join(table(name, rows) for name, rows in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return as_zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
            "META-INF/manifest.xml": "<manifest/>",
        }
    )


def as_zip(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def as_gzip(content):
    return gzip.compress(content, compresslevel=1, mtime=0)
