"""Seeds for the parts of a run, and for functions that take a JAX key or draw from PyTorch."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rngtest.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

_KEY_NAMES = ("key", "rng_key", "prng_key")
_SHAPE_NAMES = ("shape", "sample_shape")
SIZE_NAMES = ("size", "n", "num_samples", *_SHAPE_NAMES)


def derived_seed(seed: int, *names: object) -> int:
    """An odd 31-bit number, which every generator and every C program takes."""
    digest = hashlib.sha256(repr((seed, *map(str, names))).encode()).digest()
    return 2 * (int.from_bytes(digest[:8], "big") % (2**30 - 1)) + 1


def parameters(function: Any) -> dict[str, inspect.Parameter]:
    """Empty if the signature cannot be read."""
    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return {}


def takes(function: Any, *arguments: object, **keywords: object) -> bool:
    """Whether a call would fit the signature. One that cannot be read takes anything."""
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:
        pass
    return True


def takes_key(function: Any) -> bool:
    """Whether its first parameter is named as a JAX key is."""
    return callable(function) and next(iter(parameters(function)), None) in _KEY_NAMES


def jax_key(rng: "Generator") -> Any:
    """With 64 bits from `rng`, since a key that came twice would repeat its draws."""
    try:
        import jax
    except ImportError:
        raise InputError(
            "a first parameter named `key` gets a JAX key, but JAX is not installed. For a NumPy "
            "generator, name it `rng`."
        ) from None
    first, second = rng.integers(2**32, size=2, dtype="uint32")
    return jax.random.fold_in(jax.random.key(first), second)


def _takes_generator(function: Any) -> bool:
    first = next(iter(parameters(function).values()), None)
    return bool(first and "torch" in str(first.annotation) and "Generator" in str(first.annotation))


def on_numpy(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` with a NumPy generator in place of the key or `torch.Generator` that it takes."""
    if takes_key(function):
        return lambda rng, *rest: function(jax_key(rng), *rest)
    if _takes_generator(function):
        return lambda rng, *rest: function(sys.modules["torch"].default_generator, *rest)
    return function


@dataclass(frozen=True)
class Keyed:
    """``function(key, shape)``, ``function(key, size)`` or ``function(key)``, as a sampler."""

    function: Callable[..., Any]

    def __call__(self, rng: "Generator", size: int) -> Any:
        function, key, names = self.function, jax_key(rng), parameters(self.function)
        for name in _SHAPE_NAMES:
            if name in names and names[name].kind is not inspect.Parameter.POSITIONAL_ONLY:
                return function(key, **{name: (size,)})
        if takes(function, key) and not names.keys() & SIZE_NAMES:
            jax = sys.modules["jax"]
            keys = jax.random.split(key, size)
            try:
                return jax.vmap(function)(keys)
            except TypeError:  # as JAX's errors are, for code that it cannot trace
                return list(map(function, keys))
        if not names.keys() & SIZE_NAMES:
            try:
                return function(key, (size,))
            except (TypeError, ValueError):
                pass
        return function(key, size)


def foreign_sampler(function: Any) -> Callable[["Generator", int], Any] | None:
    """As ``sampler(rng, size)``, if it takes a key, a `torch.Generator`, or a size alone."""
    if takes_key(function):
        return Keyed(function)
    if _takes_generator(function) and takes(function, None, 1):
        return on_numpy(function)
    first = next(iter(parameters(function)), None)
    of_torch = inspect.isbuiltin(function) and getattr(function, "__module__", "") == "torch"
    if of_torch or (first in SIZE_NAMES and takes(function, 1)):
        return lambda rng, size: function((size,) if first in (None, *_SHAPE_NAMES) else size)
    return None


class TorchSeed:
    """Inside, PyTorch's own generators follow `seed`. Outside, they stay as they were.

    It can be entered again, and goes on where it left off. Without PyTorch it does nothing.
    """

    def __init__(self, seed: int, name: str = "") -> None:
        self._seed = derived_seed(seed, "torch", name)
        self._theirs: list[Any] = []
        self._ours: list[Any] = []
        self._first: list[Any] = []

    def __enter__(self) -> "TorchSeed":
        self._theirs = _states()
        if self._ours:
            _restore(self._ours)
        elif self._theirs:
            sys.modules["torch"].manual_seed(self._seed)
            self._first = _states()
        return self

    def __exit__(self, *_: object) -> None:
        if self._theirs:
            self._ours = _states()
            _restore(self._theirs)
        self._theirs = []

    @property
    def used(self) -> bool:
        """Whether anything has drawn from them."""
        now = _states() if self._theirs else self._ours
        return not all(a.equal(b) for a, b in zip(self._first, now, strict=False))


def _devices(torch: Any) -> tuple[Any, range]:
    module = torch.get_device_module() if hasattr(torch, "get_device_module") else torch.cuda
    return module, range(module.device_count() if hasattr(module, "get_rng_state") else 0)


def _states() -> list[Any]:
    if not hasattr(torch := sys.modules.get("torch"), "get_rng_state") or torch is None:
        return []
    module, devices = _devices(torch)
    return [torch.get_rng_state(), *(module.get_rng_state(i) for i in devices)]


def _restore(states: list[Any]) -> None:
    torch = sys.modules["torch"]
    torch.set_rng_state(states[0])
    for device, state in enumerate(states[1:]):
        _devices(torch)[0].set_rng_state(state, device)
