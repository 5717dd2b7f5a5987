"""The numba types of vector registers, and how a function on them is written in LLVM's terms."""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from flockopt.models.jit import cpu_features

Lanes: TypeAlias = Any

WIDTH = 16 if "+avx512f" in cpu_features() else 8 if "+avx" in cpu_features() else 4

INT32 = ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, machine: Any) -> None:
        self.element = element
        self.vector = ir.VectorType(machine, WIDTH)
        super().__init__(f"Lanes({element} x {WIDTH})")

    def __reduce__(self) -> tuple[Any, ...]:
        return held_in, (self.element,)


register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))

REALS = LanesType(types.float32, ir.FloatType())
DOUBLES = LanesType(types.float64, ir.DoubleType())
WORDS = LanesType(types.uint32, INT32)
FLAGS = LanesType(types.boolean, ir.IntType(1))


def lanes_of(kind: Any) -> Any:
    """The lanes that a numba type stands for: floats become float32, and integers uint32."""
    if isinstance(kind, LanesType):
        return kind
    if isinstance(kind, types.Boolean):
        return FLAGS
    return REALS if isinstance(kind, types.Float) else WORDS


def held_in(dtype: Any) -> Any:
    """The lanes for an array's items, which unlike a plain number keep their precision."""
    return DOUBLES if dtype == types.float64 else lanes_of(dtype)


def common(*kinds: Any) -> Any:
    """The one lanes type among the operands, or None if there is not exactly one."""
    found = {kind for kind in kinds if isinstance(kind, LanesType)}
    return found.pop() if len(found) == 1 else None


class Code:
    """The arguments of one call, for the function that writes its LLVM instructions."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type

    def scalar(self, position: int, kind: Any) -> Any:
        return self.context.cast(self.builder, self.values[position], self.kinds[position], kind)

    def lanes(self, position: int, kind: Any = None) -> Any:
        """An argument as a vector, repeating it if it is a plain number."""
        if isinstance(self.kinds[position], LanesType):
            return self.values[position]
        kind = kind or self.result
        blank = ir.Constant(kind.vector, ir.Undefined)
        first = self.builder.insert_element(blank, self.scalar(position, kind.element), INT32(0))
        return self.builder.shuffle_vector(first, blank, ir.Constant(WORDS.vector, None))

    def address(self, column: Any) -> Any:
        """A pointer to `rows[row, column]`, where the first two arguments are rows and row."""
        rows = self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])
        place = [self.scalar(1, types.intp), column]
        return cgutils.get_item_pointer(self.context, self.builder, self.kinds[0], rows, place)

    def block(self) -> Any:
        """A pointer to the `WIDTH` items from `rows[row, first]`, the first three arguments."""
        vector = held_in(self.kinds[0].dtype).vector
        return self.builder.bitcast(self.address(self.scalar(2, types.intp)), vector.as_pointer())

    def llvm(self, name: str, *vectors: Any) -> Any:
        shape = ir.FunctionType(REALS.vector, [REALS.vector] * len(vectors))
        called = cgutils.get_or_insert_function(self.builder.module, shape, f"{name}.v{WIDTH}f32")
        return self.builder.call(called, vectors)


def define(result: Callable[..., Any], write: Callable[[Code], Any]) -> Callable[..., Lanes]:
    """A new function for kernels. `result` maps its arguments' types to its own."""

    def function(*args: Any) -> Lanes:
        raise TypeError("lanes exist only inside compiled kernels")

    register(function, result, write, types.VarArg(types.Any))
    return function


def register(
    function: Any, result: Callable[..., Any], write: Callable[[Code], Any], *kinds: Any
) -> None:
    type_callable(function)(lambda context: result)
    lower_builtin(function, *kinds)(lambda *call: write(Code(*call)))
