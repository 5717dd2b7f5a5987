"""How kernels are compiled and cached.

Nothing is compiled with `fastmath`. Flocks are chaotic, so a result repeats on another machine
only if every operation rounds the same way there.
"""

import gc
import hashlib
import logging
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from filelock import FileLock
from llvmlite import binding
from numba.core import codegen, config, types
from numba.extending import intrinsic
from platformdirs import user_cache_path

P = ParamSpec("P")
R = TypeVar("R")

log = logging.getLogger(__name__)

#: Held while a kernel compiles, which is time that should not count against a trial.
compiling = threading.Lock()


def cpu_name() -> str:
    return str(config.CPU_NAME or binding.get_host_cpu_name())


def cpu_features() -> list[str]:
    """The instruction sets that numba compiles for, such as `+avx2`."""
    chosen = config.CPU_FEATURES
    return str(codegen.get_host_cpu_features() if chosen is None else chosen).split(",")


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels call. It is inlined, and cached as part of them."""
    compiler = numba.njit(
        error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )
    return cast(Callable[P, R], compiler(function))


def _borrow(typing: Any, kind: Any) -> Any:
    def uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, value)
            array.meminfo = array.meminfo.type(None)
            return array._getvalue()
        for place, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
            inner = uncounted(context, builder, part, builder.extract_value(value, place))
            value = builder.insert_value(value, inner, place)
        return value

    return kind(kind), lambda context, builder, _, values: uncounted(
        context, builder, kind, *values
    )


#: `borrowed(arguments)` gives a kernel's arguments, with arrays that count no references. Counting
#: takes a locked instruction for each array at each call of a helper, or a sixth of a BOIDS step.
#: Python keeps arguments alive, but nothing would keep an array that the kernel made itself.
borrowed = cast(Callable[[R], R], intrinsic(_borrow))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that Python calls, on its first call, once for each machine."""
    compiled: Any = None

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal compiled
        if compiled is None:
            with compiling:  # Another thread may have done it meanwhile.
                compiled = compiled or _compile(function, tuple(map(numba.typeof, args)))
        return cast(R, compiled(*args, **kwargs))

    return call


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    was_collecting = gc.isenabled()
    gc.disable()  # numba makes so many objects that collecting them slows it down.
    try:
        return _compile_cached(function, signature)
    except numba.core.errors.NumbaError:
        raise
    except Exception as error:  # A cache that is read-only, full or damaged costs only time.
        log.debug("Compiling %s without a cache: %r", function.__name__, error)
        return _dispatcher(function, cache=False)
    finally:
        if was_collecting:
            gc.enable()


def _compile_cached(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    folder = _cache_folder()
    folder.mkdir(parents=True, exist_ok=True)
    # Given a folder that it cannot write to, numba would quietly cache beside the source.
    tempfile.TemporaryFile(dir=folder).close()
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher = _dispatcher(function, cache=True)
    finally:
        config.CACHE_DIR = users_folder
    # numba does not lock its cache. With the lock, one worker compiles and the others load.
    with FileLock(folder / f"{function.__module__}.{function.__name__}.lock"):
        try:
            dispatcher.compile(signature)
        except Exception:
            with suppress(OSError):
                dispatcher.recompile()  # Empties a damaged index, so that the next start is warm.
            raise
    return dispatcher


def _dispatcher(function: Callable[..., Any], cache: bool) -> Any:
    return numba.njit(error_model="numpy", nogil=True, cache=cache)(function)


@cache
def _cache_folder() -> Path:
    """A folder named after every kernel source and the processor.

    numba watches only a kernel's own file, and would run stale code after a change to a helper
    in another one.
    """
    digest = hashlib.sha256(repr((numba.__version__, cpu_name(), cpu_features())).encode())
    models = Path(__file__).parent
    for folder in (models, models.parent / "metrics"):
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    base = Path(config.CACHE_DIR) / "flockopt" if config.CACHE_DIR else user_cache_path("flockopt")
    return base / digest.hexdigest()[:16]
