"""What release 0.3.0 stored still opens, and its numbers change only where we meant them to."""

import json
import pickle

import numpy as np
import pytest
from frozen import FOLDER, quietly
from numpy.testing import assert_allclose, assert_array_equal

from dirkde_nb.command.options import make_parser

NUMBERS = json.loads((FOLDER / "numbers.json").read_text("utf-8"))
OBJECTS = pickle.loads((FOLDER / "objects.pickle").read_bytes())


@pytest.mark.parametrize("key", NUMBERS)
def test_the_numbers_are_those_of_the_release(key):
    assert_allclose(quietly(key), NUMBERS[key], rtol=1e-4)


@pytest.mark.parametrize("name", OBJECTS)
def test_a_stored_object_answers_as_it_did_and_can_be_stored_again(name):
    stored, answers = OBJECTS[name]
    for content in stored, pickle.dumps(pickle.loads(stored)):
        for expression, expected in answers.items():
            found = eval(expression, {"it": pickle.loads(content)})
            if np.asarray(expected).dtype.kind == "f":
                assert_allclose(found, expected, rtol=1e-6, err_msg=expression)
            else:
                assert_array_equal(found, expected, err_msg=expression)


def test_every_flag_remains():
    flags = {flag for action in make_parser()._actions for flag in action.option_strings}
    assert set(json.loads((FOLDER / "flags.json").read_text("utf-8"))) <= flags
