"""The options that choose which tests run, and the tidying that follows each."""

import sys

import pytest


@pytest.fixture(autouse=True)
def no_figures_left_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def pytest_addoption(parser):
    parser.addoption("--site", metavar="FOLDER", help="check the site that is built there")
    parser.addoption(
        "--everything",
        action="store_true",
        help="count a skipped test as a failure, and run the tutorial that downloads a model",
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("site"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("site")])
        items[:] = [item for item in items if not item.get_closest_marker("site")]


def forbid_skipping(report, config):
    if report.skipped and config.getoption("everything") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be left out, but this was: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return forbid_skipping((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return forbid_skipping((yield), collector.config)
