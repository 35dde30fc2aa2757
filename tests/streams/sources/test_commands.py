import os
import shlex
import sys
import threading

import pytest

import rngtest
from rngtest import InputError

NOISE = "import os, random, sys, time; sys.stdout.buffer.write(random.Random(1).randbytes(50000))"


def python(code, *arguments):
    return shlex.join([sys.executable, "-u", "-c", code, *arguments])


def test_the_seed_is_filled_in_and_nothing_goes_through_a_shell(tmp_path):
    code = f"{NOISE}; open(sys.argv[1], 'w').write(' '.join(sys.argv[2:]))"
    command = python(code, str(tmp_path / "seen"), "{seed}", "$HOME;", "{other}")
    result = rngtest.run_battery(exec=command, seed=77)
    assert (result.verdict, result.seed) == ("pass", 77)
    assert (tmp_path / "seen").read_text() == "77 $HOME; {other}"


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("sys.exit('out of entropy')", "status 1; its last message was 'out of entropy'"),
        ("os.kill(os.getpid(), 9)", "signal 9"),
        ("time.sleep(600)", "stalled"),
        ("os.close(1); time.sleep(600)", "stalled"),
    ],
)
def test_a_crash_or_a_stall_is_never_a_pass(ending, message):
    result = rngtest.run_battery(exec=python(f"{NOISE}; {ending}"), stall_time=2)
    assert (result.verdict, result.summary["bytes"]) == ("inconclusive", 50_000)
    assert message in result.reason
    with pytest.raises(InputError, match=message):
        rngtest.run_battery(
            exec=python(f"import os, sys, time; print('usage'); {ending}"), stall_time=2
        )


def test_the_time_limit_ends_a_wait_and_the_command(tmp_path):
    code = f"{NOISE}; open(sys.argv[1], 'w').write(str(os.getpid())); time.sleep(600)"
    result = rngtest.run_battery(exec=python(code, str(tmp_path / "pid")), max_time=2)
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "time limit")
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_a_talkative_command_does_not_block():
    command = python(f"import sys; sys.stderr.write('x' * 10**6); {NOISE}")
    assert rngtest.run_battery(exec=command).verdict == "pass"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("no-such-program", "cannot start"),
        ("a 'b", "cannot split"),
        (" ", "empty"),
        ("a | b", "no shell"),
    ],
)
def test_a_command_that_cannot_run_is_explained(command, message):
    with pytest.raises(InputError, match=message):
        rngtest.run_battery(exec=command)


def test_a_named_pipe_is_read_and_one_without_a_writer_stalls(tmp_path, rng):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with pytest.raises(InputError, match="stalled"):
        rngtest.run_battery(pipe, stall_time=0.3)
    writer = threading.Thread(target=pipe.write_bytes, args=(rng.bytes(100_000),))
    writer.start()
    assert rngtest.run_battery(pipe).summary["bytes"] == 100_000
    writer.join()
