import csv
import io
import math

import pytest

from frostwall.tables.csv_output import Writer, as_text, from_text


def written(*cells):
    Writer(stream := io.StringIO()).row(cells)
    return stream.getvalue()


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\r=1", 'a;"=1'])
@pytest.mark.parametrize("separator", ",;\t")
def test_text_starts_no_formula_whatever_the_spreadsheets_separator(text, separator):
    rows = csv.reader(io.StringIO(written("first", text), newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


def test_numbers_stay_numbers_and_gaps_stay_empty():
    assert written(-4.5, -3, "-0.5", None, math.nan, "T-1") == "-4.5,-3,-0.5,,,T-1\n"


@pytest.mark.parametrize("text", ["=T1", "'=T1", "'plain", "a;-b", "-5"])
def test_defused_text_reads_back_as_it_was(text):
    assert from_text(as_text(text)) == text
