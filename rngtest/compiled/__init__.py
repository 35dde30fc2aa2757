"""The decorators for compiled functions, and the processor instructions that they use.

Importing numba and setting it up takes as long as a short run. So nothing here imports it before
it is needed, and a bare function that was compiled once does not need it at all.

The cache notices an edit only in the file that holds a function. So a function calls no compiled
helper from another file, apart from those of this package.

In compiled code, arithmetic that mixes signed and unsigned 64-bit integers silently becomes
floating point. That is why constants and counters are wrapped in `u64` or `i64`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from rngtest.compiled.bare import BareJitted
from rngtest.compiled.lazy import Instruction, Jitted
from rngtest.compiled.store import source_digest
from rngtest_samplers._compiled import keep_with

Array = NDArray[Any]
u64: Any = np.uint64
i64: Any = np.int64

_Function = TypeVar("_Function", bound=Callable[..., Any])


def jit(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk."""
    return cast(_Function, Jitted(function))


def bare_jit(function: _Function) -> _Function:
    """A `jit` function that makes no array and calls only other bare functions.

    From Python it takes arrays and integers, and returns an integer or nothing.
    """
    return cast(_Function, BareJitted(function))


def _keep(dispatcher: Any) -> None:
    from rngtest.compiled import compiler

    compiler.keep(dispatcher, dispatcher.py_func, source_digest(dispatcher.py_func))


keep_with(_keep)

# Each is described where it is defined, in `instructions` or `vectors`.
popcount: Any = Instruction("popcount")
trailing_zeros: Any = Instruction("trailing_zeros")
leading_zeros: Any = Instruction("leading_zeros")
reverse_bits: Any = Instruction("reverse_bits")
shift_in: Any = Instruction("shift_in")
multiply_add: Any = Instruction("multiply_add")
multiply_add_mod: Any = Instruction("multiply_add_mod")
viewed: Any = Instruction("viewed", "vectors")
no_lanes: Any = Instruction("no_lanes", "vectors")
load: Any = Instruction("load", "vectors")
gather: Any = Instruction("gather", "vectors")
put: Any = Instruction("put", "vectors")
prefetch: Any = Instruction("prefetch", "vectors")
flag_word: Any = Instruction("flag_word", "vectors")
carry_save: Any = Instruction("carry_save", "vectors")
lane_ones: Any = Instruction("lane_ones", "vectors")
lane_total: Any = Instruction("lane_total", "vectors")
