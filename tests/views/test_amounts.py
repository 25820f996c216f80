import pytest

from sparsetd.views.plots.amounts import amount, amounts


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([], ""),
        ([-0.25, -1e-17, 0.25], "−0.25 0.00 0.25"),
        ([14000, 15000], "14,000 15,000"),
        ([0, 5e5, 1e6], "0 0.5M 1.0M"),
        ([1.9e9, 2e9], "1.9bn 2.0bn"),
        ([1e9, 1e9 + 1e5], "1,000.0M 1,000.1M"),
        ([1e12, 1e12 + 1], "1,000,000,000,000 1,000,000,000,001"),
        ([0, 2.5e-5, 5e-5], "0 2.5e−5 5.0e−5"),
        ([1e20, 2e20], "1e20 2e20"),
    ],
)
def test_ticks_share_a_unit_and_keep_their_differences(values, texts):
    assert amounts(values) == texts.split()


@pytest.mark.parametrize(
    ("value", "text"),
    [(2.999e6, "3M"), (-9.972e5, "−997,000"), (0.01339, "0.0134"), (1.234e-7, "1.23e−7"), (0, "0")],
)
def test_an_amount_has_three_digits(value, text):
    assert amount(value) == text
