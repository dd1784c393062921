"""Reading small files, and doing what a message says."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import dirkde_nb as dk

INPUTS = Path(__file__).parents[1] / "inputs"


def read(content, coords="compass", columns=None, **options):
    if isinstance(content, str):
        content = content.encode()
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    return dk.read_directions(file, coords, columns, **options)


def options_in(message):
    """The options that a message offers with a value, in its order."""
    found = re.findall(r"\b([a-z]+)=(?:'([^']*)'|(\d+))", str(message))
    return [{name: int(number) if number else text} for name, text, number in found]


def advice(content, *arguments, **options):
    """The options that are offered when a file is refused."""
    with pytest.raises(ValueError) as caught:
        read(content, *arguments, **options)
    return options_in(caught.value)


def mean_bearing(degrees):
    return np.angle(np.exp(1j * np.radians(degrees)).sum(), deg=True) % 360


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def fits_table(columns, kind=fits.BinTableHDU, **cards):
    table = kind.from_columns(columns)
    table.header.update(cards)
    return saved(table.writeto)
