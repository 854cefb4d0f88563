"""NumPyro's NUTS for any model, with progress, a seed, a thread for each chain, and a prompt stop on Ctrl-C.

Importing this module imports JAX. A model is a function of one argument, its data, which is a tree of arrays.
It is compiled once for data of one shape, and should be sensible where all its unconstrained values are 0.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions, handlers
from numpyro.infer.hmc import hmc
from numpyro.infer.util import constrain_fn, potential_energy

from afscript.core.burden.posterior import Sampling
from afscript.core.common import EstimationError, Floats, Progress

# The chains have a core each. XLA's own threads would only compete, and make sums depend on the machine.
os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1")
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)

Model = Callable[[Any], None]
Array = Any


@dataclass(frozen=True)
class Tuning:
    """`dense` names the sites that share a full mass matrix. Chains start within `jitter` of 0."""

    acceptance: float = 0.9
    depth: int = 8
    dense: tuple[str, ...] = ()
    jitter: float = 0.5


@dataclass(frozen=True)
class Posterior:
    """The draws of the model's deterministic sites, each shaped chains × draws × …"""

    draws: dict[str, Floats]
    divergences: int


def normal(name: str, *shape: int) -> Array:
    return numpyro.sample(name, distributions.Normal().expand(shape).to_event(len(shape)))


def half_normal(name: str, *shape: int) -> Array:
    return numpyro.sample(name, distributions.HalfNormal().expand(shape).to_event(len(shape)))


def informed_normal(name: str, mean: Array, sd: Array, guess: Array, precision: Array) -> Array:
    """A Normal(mean, sd) effect, sampled around where data of about this `guess` and `precision` will put it.

    The prior is exact whatever the guess. With no data this is the non-centred form and with much the centred one,
    so sampling stays quick at every size of data.
    """
    z = normal(name, *jnp.shape(guess))
    variance = 1 / (sd**-2 + precision)
    value = mean + variance * precision * (guess - mean) + jnp.sqrt(variance) * z
    numpyro.factor(f"{name}_prior", jnp.sum(z**2 - ((value - mean) / sd) ** 2 + jnp.log(variance / sd**2)) / 2)
    return value


@lru_cache(maxsize=8)
def _compiled(model: Model, tuning: Tuning, warmup: int) -> tuple[Any, Any, Any]:
    begin, step = hmc(potential_fn_gen=lambda data: lambda z: potential_energy(model, (data,), {}, z), algo="NUTS")

    def start(z: Any, key: Any, data: Any) -> Any:
        return begin(
            z,
            warmup,
            step_size=0.05,
            target_accept_prob=tuning.acceptance,
            max_tree_depth=tuning.depth,
            dense_mass=[tuning.dense] if tuning.dense else False,
            trajectory_length=None,
            model_args=(data,),
            rng_key=key,
        )

    def reported(z: Any, data: Any) -> dict[str, Any]:
        sites = constrain_fn(model, (data,), {}, z, return_deterministic=True)
        return {name: value for name, value in sites.items() if name not in z}

    return jax.jit(start), jax.jit(lambda state, data: step(state, (data,))), jax.jit(reported)


def _shapes(model: Model, data: Any) -> dict[str, Any]:
    def latent(data: Any) -> dict[str, Any]:
        sites = handlers.trace(handlers.seed(model, 0)).get_trace(data)
        return {
            name: site["value"] for name, site in sites.items() if site["type"] == "sample" and not site["is_observed"]
        }

    return dict(jax.eval_shape(latent, data))


def sample(model: Model, data: Any, sampling: Sampling, tuning: Tuning, progress: Progress) -> Posterior:
    data, warmup = jax.tree.map(jnp.asarray, data), sampling.draws
    start, step, reported = _compiled(model, tuning, warmup)
    total, done, stop = sampling.chains * (warmup + sampling.draws), [0] * sampling.chains, threading.Event()
    progress(0, total)
    shapes, states = _shapes(model, data), []
    for number in range(sampling.chains):
        random = np.random.default_rng([sampling.seed, number])
        z = {name: jnp.asarray(random.uniform(-1, 1, site.shape) * tuning.jitter) for name, site in shapes.items()}
        # Values without a fixed type would have the step compiled a second time.
        state = start(z, jax.random.PRNGKey(random.integers(2**31)), data)
        states.append(jax.tree.map(lambda leaf: jnp.asarray(np.asarray(leaf)), state))
        if not np.isfinite(state.potential_energy):
            raise EstimationError("the model gives these data no probability at its start", "check their units")
    step(states[0], data)  # compiled here, once, and not by each thread

    def chain(number: int) -> tuple[list[Any], int]:
        state, kept, divergences = states[number], [], 0
        while done[number] < warmup + sampling.draws and not stop.is_set():
            state = jax.block_until_ready(step(state, data))
            done[number] += 1
            if done[number] > warmup:
                kept.append(jax.tree.map(np.asarray, reported(state.z, data)))
                divergences += int(state.diverging)
        return kept, divergences

    with ThreadPoolExecutor(min(sampling.chains, os.cpu_count() or 1)) as pool:
        futures = [pool.submit(chain, number) for number in range(sampling.chains)]
        try:
            while wait(futures, 0.2, FIRST_EXCEPTION).not_done:
                progress(sum(done), total)
        finally:
            stop.set()
    chains, divergences = zip(*(future.result() for future in futures))
    return Posterior(
        {name: np.array([[draw[name] for draw in one] for one in chains]) for name in chains[0][0]}, sum(divergences)
    )
