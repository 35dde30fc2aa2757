"""The pytest plugin. pytest imports it for every project, so all else waits until it is used."""

import os
from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from rngtest.gate.fixture import SessionGate

_FIXTURE = "rngtest_gate"
_SEED = pytest.StashKey[int]()
_GATE = pytest.StashKey["SessionGate"]()
_CURRENT = pytest.StashKey[pytest.Item]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("rngtest")
    group.addoption("--rngtest-seed", type=int, metavar="N", help="Seed. Default: drawn.")
    group.addoption("--rngtest-alpha", metavar="P", help="False-alarm rate of the whole session.")
    group.addoption("--rngtest-out", metavar="DIR", help="Write the session's report there.")
    parser.addini("rngtest_alpha", "False-alarm rate of the whole session.", default="1e-6")


def pytest_configure(config: pytest.Config) -> None:
    worker = getattr(config, "workerinput", None)
    seed = int(worker["rngtest_seed"]) if worker else config.option.rngtest_seed
    config.stash[_SEED] = int.from_bytes(os.urandom(4)) if seed is None else seed
    if config.option.rngtest_out and not worker:
        from rngtest.gate.fixture import Recorder

        config.pluginmanager.register(Recorder(config, config.stash[_SEED]))


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """Every xdist worker gets the one seed."""
    node.workerinput["rngtest_seed"] = str(node.config.stash[_SEED])
    node.workerinput["rngtest_arguments"] = list(map(str, node.config.invocation_params.args))


@pytest.fixture(scope="session")
def rngtest_gate(request: pytest.FixtureRequest) -> "SessionGate":
    """Hands out seeds and shares of one false-alarm rate for the whole session."""
    from rngtest.gate.fixture import SessionGate, repeating, session_alpha

    config = request.config
    # An xdist worker collects every test, so each arrives at the same shares.
    users = {i.nodeid for i in request.session.items if _FIXTURE in getattr(i, "fixturenames", ())}
    config.stash[_GATE] = SessionGate(
        config.stash[_SEED],
        session_alpha(config),
        users,
        lambda: config.stash[_CURRENT].nodeid,
        repeating(config, config.stash[_SEED]),
    )
    return config.stash[_GATE]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    item.config.stash[_CURRENT] = item


@pytest.hookimpl(hookwrapper=True)  # the form that every pytest from 7.0 on knows
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if _GATE in item.config.stash and _FIXTURE in getattr(item, "fixturenames", ()):
        item.config.stash[_GATE].annotate(report, recording=bool(item.config.option.rngtest_out))
