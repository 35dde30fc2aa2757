"""The stream that a forked worker would draw from a source that it inherits."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from multiprocessing.connection import Pipe
from typing import Any, NoReturn

import numpy as np

from rngtest.errors import InputError
from rngtest.running.patience import Patience, SourceStoppedError
from rngtest.streams.generators.base import BLOCK_WORDS
from rngtest.streams.sources.stream import Stream
from rngtest.streams.sources.subjects import Opened
from rngtest.system import processes

Opening = Callable[[], AbstractContextManager[Opened]]


@contextmanager
def forked_stream(opening: Opening, patience: Patience) -> Iterator[Stream]:
    """The child process is ended on leaving."""
    reader, writer = Pipe(duplex=False)
    child = processes.fork()
    if not child:
        reader.close()
        _serve(opening, writer)
    writer.close()
    try:
        messages = _received(reader, patience)
        yield Stream(next(messages), messages)
    finally:
        os.kill(child, processes.KILL)
        os.waitpid(child, 0)
        reader.close()


def _serve(opening: Opening, writer: Any) -> NoReturn:
    """Send the layout, then blocks, then why there are no more."""
    try:
        with opening() as opened:
            stream = opened.stream
            writer.send(stream.layout)
            while not stream.stopped:
                writer.send(stream.read(np.empty(BLOCK_WORDS, stream.layout.dtype)))
            writer.send((stream.stopped.stop, str(stream.stopped)))
    except InputError as error:
        writer.send(error)
    finally:
        os._exit(0)


def _received(reader: Any, patience: Patience) -> Iterator[Any]:
    while True:
        if not reader.poll(patience.stall_time):
            raise SourceStoppedError("stall", "a forked process fell silent")
        try:
            message = reader.recv()
        except (EOFError, OSError):
            raise SourceStoppedError("crash", "a forked process crashed") from None
        if isinstance(message, InputError):
            raise message
        if isinstance(message, tuple):
            raise SourceStoppedError(*message)
        yield message
