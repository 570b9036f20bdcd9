import csv
import io
from datetime import date
from decimal import Decimal

from python_calamine import CalamineWorkbook

from shuka_formats.columns import tidy
from shuka_formats.writing import csv_bytes, xlsx_bytes


def test_csv_keeps_text_from_running_and_leaves_numbers_be():
    row = ["=1+1", "-2+3", "@x", "-295.143", Decimal("-1E+2"), -3, None]

    assert csv_bytes(["a"], [row]) == b"a\n'=1+1,'-2+3,'@x,-295.143,-100,-3,\n"


def test_guarded_text_reads_back_as_it_was():
    texts = ["=1+1", "'=1+1", "''@x", "'plain", '="x"', "-two\nlines"]

    _, *written = csv.reader(io.StringIO(csv_bytes(["a"], [[each] for each in texts]).decode()))

    assert [tidy(cell) for [cell] in written] == texts


def test_a_workbook_has_text_numbers_and_days():
    row = ["=1+1", Decimal("-2.50"), date(2027, 3, 10), Decimal("12345678901234567.89")]

    content = xlsx_bytes({"Acts 03/2027": (list("abcd"), [row])})

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Acts 03 2027")
    assert sheet.to_python()[1] == ["=1+1", -2.5, date(2027, 3, 10), "12345678901234567.89"]
