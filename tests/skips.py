"""A pytest plugin by which CI lists the skipped tests, installs what they need, and then insists that they run."""

from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--list-skips", type=Path, metavar="FILE", help="write the ids of the skipped tests to this file")
    parser.addoption("--fail-on-skip", action="store_true", help="fail if any test is skipped")


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):
        return  # pytest-xdist's workers report to the main process
    reports = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped", [])
    if path := session.config.getoption("--list-skips"):
        path.write_text("".join(f"{report.nodeid}\n" for report in reports))
    if reports and session.config.getoption("--fail-on-skip"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
