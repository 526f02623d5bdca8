"""JAX as the engine needs it: in double precision, and compiled once per machine."""

import os
from collections.abc import Callable
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.flatten_util import ravel_pytree
from platformdirs import user_cache_path

_BACKEND_OPTIONS = (
    f"xla_cpu_small_while_loop_byte_threshold={2**17}",
    "xla_cpu_disable_loop_unrolling",
    "xla_cpu_disable_slp_vectorizer",
)
# Neither the newer code generator nor a library's routines can be part of a larger kernel.
_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_experimental_ynn_fusion_type": ""}


def configure() -> None:
    """Set JAX's precision and its cache on disk, and let XLA fuse small loops.

    A loop that touches fewer than 2¹⁷ bytes in a step becomes one kernel. Batched runs are larger,
    and stay as they are. Unrolling loops would make the posterior take three times as long to
    compile, and no faster. Calls are not handed to another thread, as their results are awaited.
    """
    if "xla_backend_extra_options" not in (flags := os.environ.get("XLA_FLAGS", "")):
        options = ",".join(_BACKEND_OPTIONS)
        os.environ["XLA_FLAGS"] = f"{flags} --xla_backend_extra_options={options}".strip()
    settings: dict[str, object] = {"jax_enable_x64": True, "jax_cpu_enable_async_dispatch": False}
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        folder = user_cache_path("lagebild", appauthor=False) / "compiled"
        settings["jax_compilation_cache_dir"] = str(folder)
        settings["jax_persistent_cache_min_compile_time_secs"] = 0.1
    for name, value in settings.items():
        jax.config.update(name, value)  # type: ignore[no-untyped-call]


def as_one_kernel(function: Callable[..., jax.Array]) -> Callable[..., jax.Array]:
    """Compile a `function` of small arrays into a single kernel. Its result is one small array.

    XLA would make a kernel of every few operations, and starting these takes five times as long as
    their work. This asks for what it does with a small loop by itself.
    """
    mark: Callable[..., Any] = set_xla_metadata

    def whole(*arguments: Any) -> Any:
        # XLA aborts if one of a kernel's arguments turns out to be needless, so it gets only one.
        packed, unpack = ravel_pytree(arguments)
        result = jax.jit(lambda packed: function(*unpack(packed)))(packed)
        return mark(result, xla_cpu_small_call="true", inlineable="false")

    return _with_fallback(whole, function)


def quickly_compiled(function: Callable[..., jax.Array]) -> Callable[..., jax.Array]:
    """Compile a `function` with XLA's older code generator, which takes half the time."""
    return _with_fallback(function, function)


def _with_fallback(special: Callable[..., Any], usual: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `special` with our options or, if a version of XLA refuses, `usual` without."""
    plain, chosen = jax.jit(usual), jax.jit(special, compiler_options=_OPTIONS)

    def call(*arguments: Any) -> Any:
        nonlocal chosen
        try:
            return chosen(*arguments)
        except jax.errors.JaxRuntimeError:
            chosen = plain
            return plain(*arguments)

    return call
