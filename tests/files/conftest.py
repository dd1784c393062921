"""A way to write a small NetCDF file."""

import netCDF4
import pytest


@pytest.fixture
def netcdf(tmp_path):
    """Write variables over three times, each as its first values and its attributes."""

    def write(**variables):
        with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
            file.createDimension("time", 3)
            for name, (values, attributes) in variables.items():
                variable = file.createVariable(name, "f8", "time")
                variable[: len(values)] = values
                variable.setncatts(attributes)
        return tmp_path / "a.nc"

    return write
