"""Workbooks from {sheet: rows}. A name that begins with _ is a hidden sheet."""

import io
from xml.sax.saxutils import escape

import openpyxl

from support.maps import zipped


def xlsx(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name.startswith("_") else "visible"
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def ods_content(**sheets):
    def cell(value):
        if isinstance(value, str) and value.startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        shown = escape(value).replace(" ", "<text:s/>") if isinstance(value, str) else round(value or 0)
        note = "<office:annotation><text:p>9</text:p></office:annotation>"
        filled = f'<table:table-cell office:value-type="{kind}">{note}<text:p>{shown}</text:p></table:table-cell>'
        return "<table:table-cell/>" if value is None else filled

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{name[0]}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table>'
        for name, rows in sheets.items()
    )
    style = '<style:style style:name="_"><style:table-properties table:display="false"/></style:style>'
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return f"<office:document-content>{style}{body}</office:document-content>"


def ods(**sheets):
    return zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", content_xml=ods_content(**sheets))
