from datetime import date
from decimal import Decimal

import pytest

from shuka_formats.errors import FileError
from shuka_formats.forecasts import read_forecast

PERIODS = {date(2028, 1, 1): 2, date(2028, 1, 2): 1}


def read(*rows, title="quantity"):
    return read_forecast("f.csv", "\n".join([f"day;period;{title}", *rows]).encode(), PERIODS)


def test_rows_in_any_order_and_unit_become_kwh_in_the_order_of_time():
    rows = "2028-01-02;1;3", "2028-01-01;2;0", "2028-01-01;1;1,5"
    assert read(*rows, title="quantity (MWh)") == [Decimal(1500), 0, 3000]


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("", "lacks 1 of 3 periods, first 2028-01-02 period 1"),
        ("2028-01-01;2;7", "row 4, column period: 2028-01-01 period 2 is there twice"),
        ("2027-01-02;1;7", "row 4, column day: is not between 2028-01-01 and 2028-01-02"),
        ("2028-01-02;2;7", "row 4, column period: is not between 1 and 1"),
        ("2028-01-02;1;-7", "is negative"),
        ("2028-01-02;1;", "row 4, column quantity: is empty"),
    ],
)
def test_a_file_that_is_not_exactly_the_year_is_refused(last, cause):
    with pytest.raises(FileError, match=cause):
        read("2028-01-01;1;5", "2028-01-01;2;6", last)
