import functools
import itertools
import math
import signal
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rngtest
from rngtest import InputError
from rngtest.streams.batteries import run
from rngtest.streams.batteries.feeder import Feeder
from rngtest.streams.batteries.rows import Share, row
from rngtest.streams.batteries.tables import BATTERIES
from rngtest.streams.checks.frequency import Frequency
from rngtest.streams.checks.views import View
from tests import plain


@settings(max_examples=25)
@given(
    span=st.sampled_from([2, 6, 2**8, 2**31, 2**32, 2**64]),
    count=st.integers(100, 300_000),
    block_bytes=st.integers(999, 2**21),
    chunk=st.integers(50, 100_000),
    jobs=st.integers(1, 3),
    battery=st.sampled_from(["standard", "classic"]),
)
def test_block_size_and_threads_do_not_change_a_result(
    span, count, block_bytes, chunk, jobs, battery
):
    values = np.random.default_rng(count).integers(0, span, count, np.uint64)
    values[count // 2 :: 7] = 1  # so that some checks fail

    def document(chunk, jobs):
        parts = iter(np.split(values, range(chunk, count, chunk)))
        options = {"range": (0, span - 1), "keep_going": True, "battery": battery}
        return rngtest.run_battery(parts, jobs=jobs, **options).to_dict()

    expected = document(count, 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "Plan", functools.partial(run.Plan, block_bytes=block_bytes))
        assert document(chunk, jobs) == expected


class Recorder(Frequency):
    def __init__(self, field):
        super().__init__(field)
        self.sample, self.least, self.samples = 10, 1, []

    def update(self, words):
        self.samples.append(words.tolist())


@given(st.integers(1, 700), st.integers(1, 5))
def test_a_share_takes_samples_from_slots_that_grow_as_a_square(block, stride):
    feeder = Feeder(row("r", Recorder, View(stride=stride), Share(4 * 3 * 10 * stride)), 32)
    stream = np.arange(1000 * stride, dtype=np.uint32)
    for start in range(0, len(stream), block):
        feeder.feed(stream[start : start + block], start)
    slots = [0, 1, 2, *(i * i // 3 for i in range(3, 18))]
    assert feeder.check.samples == [stream[::stride][10 * s : 10 * s + 10].tolist() for s in slots]


def test_the_thresholds_of_a_whole_run_add_up_to_at_most_alpha():
    for size in (100, "4KiB", 5000, "2MiB"):
        looks = rngtest.run_battery("sfc64", seed=1, max_bytes=size, alpha=0.001).tables["evidence"]
        assert 0.98 * 0.001 < looks["threshold"].sum() <= 0.001 * (1 + 1e-9)


def test_the_false_alarm_rate_of_a_run_is_at_most_alpha():
    runs, alpha = 300, 0.2
    options = {"max_bytes": "3KiB", "alpha": alpha}
    failed = sum(
        rngtest.run_battery("sfc64", seed=s, **options).verdict == "fail" for s in range(runs)
    )
    assert failed > 0
    assert stats.binom.sf(failed - 1, runs, alpha) > 1e-4


def test_the_run_stops_at_the_first_failure_unless_told_to_go_on():
    first = rngtest.run_battery("mt19937", seed=1, max_bytes="2MiB")
    whole = rngtest.run_battery("mt19937", seed=1, max_bytes="2MiB", keep_going=True)
    assert (first.summary["bytes"], whole.summary["bytes"]) == (2**18, 2**21)
    assert first.reason == whole.reason
    failed = [{c.name for c in result.checks if c.verdict == "fail"} for result in (first, whole)]
    assert failed[0] < failed[1]


@pytest.mark.parametrize("word_bits", [1, 31, 64])
@pytest.mark.parametrize("battery", ["standard", "classic"])
def test_a_skipped_check_runs_with_exactly_the_bytes_that_it_asks_for(battery, word_bits, rng):
    values = plain.random_words(rng, word_bits, 2**26 if word_bits == 1 else 2**23)
    options = {"battery": battery, "range": (0, 2**word_bits - 1)}
    skipped = [c for c in rngtest.run_battery(values[:100], **options).checks if c.p_value is None]
    assert len(skipped) > 5
    for check in skipped:
        needs = check.details["needs_bytes"]
        assert f"{needs:,} bytes" in check.reason
        for size, ran in ((needs, True), (needs - 8, False)):
            again = rngtest.run_battery(values, checks=check.name, max_bytes=size, **options)
            assert (again.checks[0].verdict != "skipped") == ran, check.name


@pytest.mark.parametrize(
    "options",
    [{"max_bytes": 8}, {"min_bytes": "1MiB"}, {"checks": "monkey"}, {"max_bytes": 1}],
)
def test_too_little_data_is_never_a_pass(options, rng):
    result = rngtest.run_battery(rng.bytes(4096), **options)
    assert result.verdict == "inconclusive"
    assert result.reason.startswith("Too little data")


def test_a_time_limit_is_a_pass_only_where_the_user_said_what_suffices(monkeypatch):
    def verdict(**options):
        clock = itertools.count()
        monkeypatch.setattr("rngtest.running.patience.time.monotonic", lambda: next(clock))
        return rngtest.run_battery(
            "sfc64", seed=1, checks="frequency", max_time=30, **options
        ).verdict

    assert verdict() == verdict(min_bytes="512MiB") == "inconclusive"
    assert verdict(battery="deep") == verdict(min_bytes="1MiB") == "pass"


def test_ctrl_c_keeps_what_was_measured():
    def interrupt(read, planned):
        if read >= 2**20:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = rngtest.run_battery("sfc64", seed=1, battery="deep", progress=interrupt)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "interrupt")
    whole = rngtest.run_battery("sfc64", seed=1, battery="deep", max_bytes=2**20)
    assert [c.log10_p for c in result.checks] == [c.log10_p for c in whole.checks]


def test_nothing_is_kept_of_the_stream():
    held = {}

    def note(read, planned):
        held[read] = tracemalloc.get_traced_memory()[0]

    cheap = [row.name for row in BATTERIES["quick"].rows if row.share is None]
    rngtest.run_battery("sfc64", seed=1, checks=cheap, max_bytes="8MiB")
    tracemalloc.start()
    rngtest.run_battery("sfc64", seed=1, checks=cheap, max_bytes="128MiB", progress=note)
    tracemalloc.stop()
    assert held[2**27] - held[2**23] < 2**20


def test_checks_are_chosen_by_name_family_or_pattern():
    def names(checks):
        return [c.name for c in rngtest.run_battery("sfc64", max_bytes=64, checks=checks).checks]

    assert names("frequency, gap") == ["frequency", "gap/high", "gap/low"]
    assert names(["runs-*"]) == ["runs-up", "runs-down"]
    with pytest.raises(InputError, match="Did you mean 'birthday'"):
        names("brithday")


def test_log10_p_stays_finite_where_p_underflows():
    check = rngtest.run_battery(bytes(4096), checks="frequency").checks[0]
    assert check.p_value == 0
    assert check.log10_p == pytest.approx(-8191 * math.log10(2))


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0},
        {"alpha": float("nan")},
        {"battery": "huge"},
        {"seed": -1},
        {"jobs": 0},
        {"word_bits": 31},
        {"format": "csv"},
        {"format": "hex"},
        {"max_bytes": -5},
        {"min_bytes": 100, "max_bytes": 50},
        {"exec": "true"},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", "-")):
        rngtest.run_battery("sfc64", **options)
