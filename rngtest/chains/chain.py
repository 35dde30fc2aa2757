"""`MarkovChain`: a checked transition matrix with named states."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from rngtest.chains.classes import Classes, find_classes
from rngtest.chains.linear import DENSE_STATES, TooCostlyError
from rngtest.chains.matrices import Matrix, as_matrix
from rngtest.chains.stationary import exact_stationary, stationary
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.notation import parse_integer
from rngtest.reading.options import input_options


class MarkovChain:
    """A finite Markov chain. As the target of an audit it stands for its stationary law.

    Parameters
    ----------
    matrix
        Row i holds the probabilities of going from state i. An array, nested lists (also of
        fractions or of text such as ``"1/3"``), nested mappings, a data frame, a SciPy sparse
        matrix, or the path of a file: a table, a list of edges, JSON, NumPy's or Matrix Market.
    states
        The names of the states. By default the matrix's own labels, or 0, 1, 2, ...
    delimiter, decimal
        For a CSV file, where they cannot be told.
    normalize
        Divide each row by its sum, if that misses 1 by no more than its printed rounding.

    Examples
    --------
    >>> import rngtest
    >>> chain = rngtest.MarkovChain([["1/2", "1/2"], [1, 0]], states=["on", "off"])
    >>> chain.stationary_law()
    {'on': Fraction(2, 3), 'off': Fraction(1, 3)}
    >>> chain.transitions(2).tolist()
    [[0.75, 0.25], [0.5, 0.5]]
    """

    def __init__(
        self,
        matrix: object,
        states: Sequence[Hashable] | None = None,
        *,
        delimiter: str | None = None,
        decimal: str | None = None,
        normalize: bool = False,
    ) -> None:
        if not isinstance(matrix, Matrix):
            options = input_options(delimiter=delimiter, decimal=decimal)
            matrix = as_matrix(matrix, states, options, normalize=normalize)
        self._matrix = matrix
        self.states = self._matrix.states

    @cached_property
    def _classes(self) -> Classes:
        return find_classes(self._matrix.sparse)

    @cached_property
    def _exact_stationary(self) -> list[Fraction] | None:
        unique = self._classes.closed.sum() == 1
        return exact_stationary(self._matrix.exact) if self._matrix.exact and unique else None

    @property
    def _stationary_error(self) -> float:
        """The share by which a narrow type may have moved each stationary probability.

        By the tree theorem, each is a ratio of sums of products of n - 1 entries.
        """
        return 2 * len(self.states) * self._matrix.relative_error

    def _stationary_on(self, number: int) -> tuple[Array, Array]:
        """A closed class's states, and its own stationary law."""
        members = self._classes.members(number)
        matrix = self._matrix.sparse
        return members, stationary(
            matrix if len(members) == len(self.states) else matrix[members][:, members]
        )

    @cached_property
    def stationary(self) -> Array:
        """The stationary law, in the order of `states`. It must be unique."""
        closed = np.flatnonzero(self._classes.closed)
        if len(closed) > 1:
            raise InputError(
                f"the chain has {len(closed)} closed classes, so no single stationary law"
            )
        if self._exact_stationary:
            return np.array(self._exact_stationary, np.float64)
        law = np.zeros(len(self.states))
        try:
            members, weights = self._stationary_on(int(closed[0]))
        except TooCostlyError as error:
            raise InputError(f"the stationary law cannot be computed: {error}") from error
        law[members] = weights
        return law

    def stationary_law(self) -> dict[Hashable, Fraction | float]:
        """From each state to its probability: a fraction, if the matrix is small and rational."""
        return dict(
            zip(self.states, self._exact_stationary or self.stationary.tolist(), strict=True)
        )

    def transitions(self, steps: int = 1) -> Array:
        """The probabilities of going from each state to each in `steps` steps, as a dense array."""
        if len(self.states) > DENSE_STATES:
            raise InputError(
                f"a dense matrix of steps is made only for up to {DENSE_STATES:,} states"
            )
        count = parse_integer(steps, "steps", 0, 2**40)
        return np.asarray(np.linalg.matrix_power(self._matrix.sparse.toarray(), count))

    def __repr__(self) -> str:
        return f"<MarkovChain of {len(self.states):,} states>"
