"""Joins the tree walk and the stand-in generator."""

from collections.abc import Callable, Hashable

import numpy as np

from rngtest.errors import describe, excerpt
from rngtest.laws.exact.stand_in import StandIn
from rngtest.laws.exact.tape import UNLIKE, Tape
from rngtest.laws.exact.tree import Explored, Walker


def explore(
    draw: Callable[[np.random.Generator], Hashable],
    tolerance: float,
    max_paths: int,
    seconds: float,
    settled: Callable[[Explored, Hashable], bool] = lambda *_: False,
    *,
    strict: bool = False,
) -> Explored:
    """Lower bounds on the law of ``draw(rng)``.

    If `strict`, each path is confirmed with real doubles, and a uniform can neither become text nor
    meet a float32. Without it, `draw` may describe a uniform for a message.
    """
    walker = Walker(strict=strict)
    tape = Tape(walker)
    rng = StandIn(tape)

    def run() -> Hashable:
        tape.record()
        try:
            outcome = draw(rng)
        except Exception as error:
            walker.insist()
            for _ in tape.playbacks() if strict else ():
                draw(rng)  # if this raises too, the fault is the function's
                walker.refuse(f"an operation is not supported on rng.random() ({describe(error)})")
            raise
        rng._check_idle()
        hash(outcome)  # which a uniform refuses
        return outcome

    def confirm(outcome: Hashable) -> float:
        doubt = tape.doubt()
        for _ in tape.playbacks() if strict else ():
            real = draw(rng)
            walker.insist()
            if real != outcome:
                walker.refuse(f"{UNLIKE}the same path gave {excerpt(outcome)} and {excerpt(real)}")
        return doubt

    return walker.walk(run, confirm, tolerance, max_paths, seconds, settled)
