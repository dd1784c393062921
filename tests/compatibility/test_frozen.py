"""What the releases stored still opens, and their numbers change only where we meant them to."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from frozen import STORED, quietly
from numpy.testing import assert_allclose, assert_array_equal

from dirkde_nb.command.options import make_parser

RELEASES = STORED / "release_0.3.0", STORED / "release_0.4.0"
# A later release holds a row of an earlier one again only if it corrected that row.
NUMBERS = {
    key: row
    for release in RELEASES
    for key, row in json.loads((release / "numbers.json").read_text("utf-8")).items()
}
OBJECTS = {
    f"{release.name} {name}": entry
    for release in RELEASES
    for name, entry in pickle.loads((release / "objects.pickle").read_bytes()).items()
}
# As 0.4.0 gave it, in which a positive factor's mean has no floor from the reflected kernel.
OBJECTS["release_0.3.0 JointKDE"][1]["it.conditional_mean([10,100])"] = [4.64969673, 4.02947167]
# Corrected since the last release: levels that allow for copies, rounding, skew and few batches;
# a regression's floor for rounded factors; and overlaps from each sample's own smoothing.
CORRECTED = json.loads((Path(__file__).parent / "corrected.json").read_text("utf-8"))
for key, entries in CORRECTED["numbers"].items():
    NUMBERS[key] = [entries.get(str(k), value) for k, value in enumerate(NUMBERS[key])]
for name, answers in CORRECTED["objects"].items():
    OBJECTS[name][1].update(answers)


def case(key):
    is_slow = key.startswith("globe") and key.endswith("joint answers")
    return pytest.param(key, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize("key", list(map(case, NUMBERS)))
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


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_flag_remains(release):
    flags = {flag for action in make_parser()._actions for flag in action.option_strings}
    assert set(json.loads((release / "flags.json").read_text("utf-8"))) <= flags
