"""The audit of BlackJAX's NUTS, against as many of its bare steps in batches. Both compile.

python benchmarks/kernel_speed.py
"""

import time

import blackjax
import jax
import jax.numpy as jnp

import rngtest

ROWS = 2048
jnp.zeros(1).block_until_ready()
rngtest.audit_kernel("random_walk", n=100, steps=1, seed=1)

for dim in (2, 10):
    scales = jnp.linspace(1, 3, dim)
    nuts = blackjax.nuts(lambda x, s=scales: -((x / s) ** 2).sum() / 2, 0.5, jnp.ones(dim))

    def draw(key, size, s=scales):
        return s * jax.random.normal(key, (size, len(s)))

    start = time.perf_counter()
    summary = rngtest.audit_kernel(nuts, draw, seed=1).summary
    middle = time.perf_counter()
    init, step = jax.jit(jax.vmap(nuts.init)), jax.jit(jax.vmap(nuts.step))
    for batch in range(-(-summary["n"] // ROWS)):
        first, *keys = jax.random.split(jax.random.key(batch), summary["steps"] + 1)
        states = init(draw(first, ROWS))
        for key in keys:
            states = step(jax.random.split(key, ROWS), states)[0]
        jax.block_until_ready(states)
    audit, bare = middle - start, time.perf_counter() - middle
    work = f"{summary['n']:,} runs of {summary['steps']} steps"
    print(f"{dim} dimensions, {work}: {audit:.1f} s against {bare:.1f} s, {audit / bare:.2f} times")
