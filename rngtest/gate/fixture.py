"""What the fixture ``rngtest_gate`` gives to a test, and the report of a pytest session."""

import inspect
import json
from collections.abc import Callable, Collection
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest

from rngtest.errors import InputError
from rngtest.gate.verdict import gate_document, unfinished
from rngtest.results import output
from rngtest.results.budget import equal_share, open_ended_share, parse_alpha
from rngtest.results.result import Result, save_document
from rngtest.running.randomness import derived_seed
from rngtest.system.processes import join_command


def session_alpha(config: pytest.Config) -> float:
    """From the option, or else from the ini file."""
    try:
        return parse_alpha(config.option.rngtest_alpha or config.getini("rngtest_alpha"))
    except InputError as error:
        raise pytest.UsageError(f"rngtest: {error}") from None


def repeating(config: pytest.Config, seed: int) -> str:
    """The command of this session. Each test's share of alpha depends on which are selected."""
    given = getattr(config, "workerinput", {}).get("rngtest_arguments")
    words = list(map(str, config.invocation_params.args if given is None else given))
    kept = [
        word
        for before, word in pairwise(["", *words])
        if before != "--rngtest-seed" and word.partition("=")[0] != "--rngtest-seed"
    ]
    return join_command(["pytest", f"--rngtest-seed={seed}", *kept])


class SessionGate:
    """Each test that asks for the fixture gets an equal part of alpha for its audits."""

    def __init__(
        self,
        seed: int,
        alpha: float,
        tests: Collection[str],
        current: Callable[[], str],
        repeat: str,
    ) -> None:
        self._seed, self._alpha, self._tests, self._current = seed, alpha, tests, current
        self._repeat = repeat
        self._keys: dict[str, dict[str, int]] = {}
        self._results: dict[str, dict[str, Any]] = {}

    def share(self, key: object = None) -> dict[str, Any]:
        """A ``seed`` and an ``alpha`` for one audit, as keywords.

        Every call gives new ones, except that a test gets the same again for the same `key`.
        """
        test = self._current()
        if test not in self._tests:
            raise pytest.UsageError(
                "name rngtest_gate among the arguments of the test or of one of its fixtures: "
                "alpha is shared out before the tests run"
            )
        keys = self._keys.setdefault(test, {})
        name = f"call {len(keys)}" if key is None else repr(key)
        number = keys.setdefault(name, len(keys) + 1)
        alpha = open_ended_share(equal_share(self._alpha, len(self._tests)), number)
        return {"seed": derived_seed(self._seed, test, name), "alpha": alpha}

    def check(
        self,
        function: Callable[..., Result],
        /,
        *arguments: Any,
        key: object = None,
        expect: str = "pass",
        **keywords: Any,
    ) -> Result:
        """Call one of rngtest's functions with a share, and require the verdict `expect`."""
        __tracebackhide__ = True
        if expect not in ("pass", "fail"):
            raise InputError(f'expect must be "pass" or "fail", not {expect!r}')
        if not callable(function):
            raise InputError("pass the function uncalled: check(rngtest.run_battery, source, ...)")
        if "alpha" in keywords:
            raise InputError("alpha is the session's: set it with --rngtest-alpha")
        if key is not None and "seed" in keywords:  # another seed is another audit
            key = (key, keywords["seed"])
        taken = inspect.signature(function).parameters
        open_ended = any(each.kind is each.VAR_KEYWORD for each in taken.values())
        share = self.share(key) if "alpha" in taken or open_ended else {}
        share = {name: value for name, value in share.items() if name in taken or open_ended}
        result = function(*arguments, **share | keywords)
        label = "" if key is None else f" [{key!r}]"
        label = label or f" [{len(self._results) + 1}]" * bool(self._results)
        self._results[self._current() + label] = {"expect": expect, "result": result}
        if result.verdict != expect:
            lead = "This control should fail.\n" * (expect == "fail")
            raise AssertionError(f"{lead}{result}\n  Repeat:     {self._repeat}")
        return result

    def annotate(self, report: Any, *, recording: bool) -> None:
        """Add to a test's report, which xdist carries to the main process."""
        results, self._results = self._results, {}
        if report.failed:
            report.sections.append(("rngtest", f"Repeat with: {self._repeat}"))
        if recording:
            found = [
                {"name": name, "expect": each["expect"], **each["result"].to_dict()}
                for name, each in results.items()
            ]
            if report.failed and all(each["verdict"] == each["expect"] for each in found):
                broken = unfinished(
                    "pytest", report.nodeid, "The test failed: see pytest's output."
                )
                found.append(
                    {"name": f"{report.nodeid} ({report.when})", "expect": "pass", **broken}
                )
            report.rngtest_results = json.dumps(found)


class Recorder:
    """Writes ``--rngtest-out``."""

    def __init__(self, config: pytest.Config, seed: int) -> None:
        self._folder = Path(config.option.rngtest_out).absolute()
        self._alpha, self._seed = session_alpha(config), seed
        self._repeat = repeating(config, seed)
        self._results: list[dict[str, Any]] = []
        try:
            output.prepare_folder(self._folder)
        except InputError as error:
            raise pytest.UsageError(f"rngtest: {error}") from None

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._results += json.loads(getattr(report, "rngtest_results", "[]"))

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        results = sorted(self._results, key=lambda result: result["name"])
        if not results:
            results = [
                {"name": "pytest", "expect": "pass"}
                | unfinished("pytest", "pytest", "No test called rngtest_gate.check.")
            ]
        save_document(
            gate_document(results, "pytest", self._alpha, self._seed, self._repeat), self._folder
        )
        terminalreporter.write_line(f"rngtest report: {self._folder / 'report.html'}")
