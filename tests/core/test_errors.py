import pickle
from copy import deepcopy

import pytest

from sparsetd import SparseTDError, SparseTDWarning
from sparsetd.core.errors import InPython, Message, Option, Remedy, warn

ADVICE = Message("Pass ", Remedy("freq", "Y-MAR"), ".", code="ambiguous-dates", argument="Y")


def test_plain_text_is_still_an_error():
    error = SparseTDError("text")
    assert (str(error), error.args, error.code, error.remedies) == ("text", ("text",), "", ())
    assert isinstance(error, ValueError)


@pytest.mark.parametrize("copied", [deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_parts_survive_nesting_and_other_processes(copied):
    error = copied(SparseTDError(Option("log", True), InPython(" fails. ", " "), ADVICE))
    assert str(error) == 'log=True fails. Pass freq="Y-MAR".'
    assert (error.code, error.argument) == ("ambiguous-dates", "Y")
    assert [(remedy.option, remedy.value) for remedy in error.remedies] == [("freq", "Y-MAR")]


def test_warning_keeps_its_parts_and_points_at_the_caller():
    with pytest.warns(SparseTDWarning) as heard:
        warn(ADVICE)
    assert (heard[0].message.code, heard[0].filename) == ("ambiguous-dates", __file__)
