import pytest
from pydantic import TypeAdapter, ValidationError

from shuka_contracts.values import Energy, Money, Price

ENERGY, MONEY, PRICE = TypeAdapter(Energy), TypeAdapter(Money), TypeAdapter(Price)


@pytest.mark.parametrize(
    ("written", "wh"), [("1.500", 1500), ("1.5", 1500), ("-0.007", -7), ("15e-1", 1500), ("0", 0)]
)
def test_energy_is_the_same_however_it_is_written(written, wh):
    assert ENERGY.validate_python(written) == wh


@pytest.mark.parametrize(
    ("wh", "written"), [(0, "0.000"), (-7, "-0.007"), (-999, "-0.999"), (-1000, "-1.000")]
)
def test_energy_is_written_with_a_digit_before_the_point(wh, written):
    assert ENERGY.dump_python(wh, mode="json") == written


@pytest.mark.parametrize(
    ("written", "shown"), [("12.30", "12.30"), (12.3, "12.30"), ("-0.00", "0.00"), ("-.5", "-0.50")]
)
def test_money_always_has_two_places(written, shown):
    assert str(MONEY.validate_python(written)) == shown


@pytest.mark.parametrize("written", ["1.0005", "NaN", "9" * 30 + ".000", "9" * 30 + ".00", ""])
def test_a_figure_that_is_too_fine_or_too_long_is_refused(written):
    for kind in (ENERGY, MONEY):
        with pytest.raises(ValidationError):
            kind.validate_python(written)


@pytest.mark.parametrize(
    ("written", "shown"),
    [('"24.50"', "24.50"), ("24.5", "24.50"), ('"-0.00"', "0.00"), ('"0.123450"', "0.12345")],
)
def test_a_price_has_two_places_or_as_many_as_it_needs(written, shown):
    assert str(PRICE.validate_json(written)) == shown


@pytest.mark.parametrize("written", ["1000000000.00", "-1000000000.00", "0.0000001", "NaN", ""])
def test_a_price_that_is_too_large_or_too_fine_is_refused(written):
    with pytest.raises(ValidationError):
        PRICE.validate_python(written)
