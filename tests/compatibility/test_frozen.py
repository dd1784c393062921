"""What release 0.3.0 stored still opens, and its numbers change only where we meant them to."""

import json
import pickle
import re

import numpy as np
import pytest
from frozen import FOLDER, quietly
from numpy.testing import assert_allclose, assert_array_equal

from dirkde_nb.command.options import make_parser

NUMBERS = json.loads((FOLDER / "numbers.json").read_text("utf-8"))
OBJECTS = pickle.loads((FOLDER / "objects.pickle").read_bytes())


# What was changed on purpose: the keys, how far their numbers may move, and which are exempt.
CHANGED = [
    # The search for joint bandwidths starts from a spread that the order of the rows cannot move,
    # and may end one narrowing of 4.4% away. Its effective size is now that of DirectionalKDE.
    (".* heaped joint", 0.06, [3]),  # and its step is the directions' own, not that of the heaps
    (".* counts joint", 0.06, [2, 4]),  # a line's step is the gap to the nearest value of any count
    (".* (piled|copied|groups|times) joint", 0.06, [2]),
    (".* joint", 0.06, []),
    # Empty points of the lattice no longer raise the heaps' level. A band then draws other weights.
    ("globe heaped (auto|emi|ami|rot|lscv|lcv|adaptive)", 0.005, [6, 7, 8]),
    (".* heaped .*", 0.005, []),
]


@pytest.mark.parametrize("key", NUMBERS)
def test_the_numbers_are_those_of_the_release(key):
    rtol, exempt = next((x[1:] for x in CHANGED if re.fullmatch(x[0], key)), (1e-4, []))
    assert_allclose(np.delete(quietly(key), exempt), np.delete(NUMBERS[key], exempt), rtol=rtol)


@pytest.mark.parametrize("name", OBJECTS)
def test_a_stored_object_answers_as_it_did_and_can_be_stored_again(name):
    stored, answers = OBJECTS[name]
    for content in stored, pickle.dumps(pickle.loads(stored)):
        for expression, expected in answers.items():
            found = eval(expression, {"it": pickle.loads(content)})
            if np.asarray(expected).dtype.kind == "f":
                # The mean of a positive factor no longer has a floor from the reflected kernel.
                rtol = 0.005 if "conditional_mean" in expression else 1e-6
                assert_allclose(found, expected, rtol=rtol, err_msg=expression)
            else:
                assert_array_equal(found, expected, err_msg=expression)


def test_every_flag_remains():
    flags = {flag for action in make_parser()._actions for flag in action.option_strings}
    assert set(json.loads((FOLDER / "flags.json").read_text("utf-8"))) <= flags
