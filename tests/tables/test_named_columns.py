import pytest
from openpyxl import Workbook

from frostwall.errors import BadInput
from frostwall.tables.named_columns import read_table

NAMES = {"pipe": ["pipe no", "rohr"], "depth": ["tiefe"], "x": []}


@pytest.fixture
def table(tmp_path):
    def table(text):
        (path := tmp_path / "survey.csv").write_text(text)
        return read_table(path, NAMES, required=["pipe", "x"])

    return table


def contents(table):
    return [(row.text("pipe"), row.number("depth"), row.number("x")) for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "pipe,depth,x\nP1,0,-1.5\nP2,10,2.25",
        "sep=;\nAufmaß, Stand 3\n\nRohr;Tiefe [m];X (m);\nP1;0;−1,5;\n;;;\nP2;10;2,250;\n",
        'X\t"Pipe No."\tDEPTH\tremark\nm\t\tm\t\n-1.5\tP1\t0\t"two\nlines"\n2.25\tP2\t10\n',
        "pipe  depth   x\nP1    0    -1.5\nP2   10  2.25\n",
        "pipe, depth, x\nP1, 0 m, -1.5 m\nP2, 10 m, 2.25 m\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_laid_out(table, text):
    assert contents(table(text)) == [("P1", 0, -1.5), ("P2", 10, 2.25)]


def test_units_and_other_columns_reach_the_caller(table):
    found = table("pipe;depth [ft];x;tilt\n;;[mm];\nP1;0;1;2\n")
    assert (found.units, found.others) == ({"depth": "ft", "x": "mm"}, ("tilt",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\npipe,depth,x\nP1,0,about 2\n", "line 4: x is 'about 2'"),
        ("pipe,depth,x\nP1,0,\n", "line 2: x is empty"),
        ("pipe,depth,x\nP1,0,1,5\n", "line 2: 4 cells under 3 column names"),
        ("pipe,depth,x\nP1,0,1 m\nP2,0,5 mm\n", "line 3: x is '5 mm'"),
        ("pipe,depth\nP1,0\n", "line 1: no column for x"),
        ("pipe,x,X\nP1,0,1\n", "two columns are headed"),
        ("pipe,depth,x\n", "no rows"),
        ("", "no header row"),
    ],
)
def test_a_fault_names_its_line(table, text, message):
    with pytest.raises(BadInput, match=message):
        contents(table(text))


@pytest.fixture
def book():
    book = Workbook()
    for row in (["Survey"], [], ["Pipe", "Depth", "X"], [1, 0, -1.125], ["P2", 10, "2,25"]):
        book.active.append(row)
    return book


def test_a_workbook_keeps_its_row_numbers(tmp_path, book):
    book.save(path := tmp_path / "survey.xlsx")
    found = read_table(path, NAMES)
    assert contents(found) == [("1", 0, -1.125), ("P2", 10, 2.25)]
    assert [row.line for row in found.rows] == [4, 5]
