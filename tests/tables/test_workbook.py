import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.chart import BarChart

from frostwall.errors import BadInput
from frostwall.tables import workbook
from frostwall.tables.grid import grids

# Made with xlwt from these rows, the times as dates.
XLS = Path(__file__).with_name("chain.xls")
ROWS = [(1, ["Zeit", "T1 [°C]"]), (2, ["2024-01-31 23:00:00", "-4.5"])]
SPACE = "urn:oasis:names:tc:opendocument:xmlns"


def rows(path):
    return list(grids(path, 10**7)[0].rows())


def write_ods(path, below=""):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    spaces = " ".join(f'xmlns:{name}="{SPACE}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{SPACE}:manifest:1.0"/>'
        )
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">'
            f"<table:table-row>{text('Zeit')}{text('T1 [°C]')}</table:table-row><table:table-row>"
            '<table:table-cell office:value-type="date" office:date-value="2024-01-31T23:00:00"/>'
            '<table:table-cell office:value-type="float" office:value="-4.5"/>'
            f"</table:table-row>{below}</table:table></office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return path


@pytest.fixture
def book():
    book = Workbook()
    for _, cells in ROWS:
        book.active.append(cells)
    return book


def test_an_old_excel_file_is_read():
    assert rows(XLS) == ROWS


def test_an_open_document_is_read_though_it_is_padded_to_the_last_row(tmp_path):
    padding = (
        '<table:table-row table:number-rows-repeated="1048574">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    assert rows(write_ods(tmp_path / "chain.ods", padding)) == ROWS


def test_a_sheet_that_holds_only_a_chart_is_no_damage(tmp_path, book):
    book.create_chartsheet().add_chart(BarChart())
    book.save(path := tmp_path / "chain.xlsx")
    assert [list(grid.rows()) for grid in grids(path, 10**7)] == [ROWS, []]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("XFD1048576", "more memory than the limit"),
        ("CA1048576", "more memory than the limit"),
        ("Z200000", "200,000 rows by 26 columns"),
    ],
)
def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(tmp_path, book, cell, message):
    book.active[cell] = 1
    book.save(path := tmp_path / "chain.xlsx")
    with pytest.raises(BadInput, match=f"{message}.*Delete stray cells"):
        rows(path)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, book, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1_000_000)
    book.save(path := tmp_path / "chain.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    with pytest.raises(BadInput, match="unpacks to"):
        rows(path)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_workbook_that_was_cut_short_is_refused(tmp_path, book, kind):
    book.save(path := tmp_path / "chain")
    path.write_bytes((XLS if kind == "xls" else path).read_bytes()[:2000])
    with pytest.raises(BadInput, match="cannot be opened as a workbook"):
        rows(path)


def test_a_workbook_that_takes_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SECONDS", 0)
    with pytest.raises(BadInput, match="takes more than 0 s"):
        rows(XLS)
