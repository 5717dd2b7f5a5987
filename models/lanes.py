"""Vector registers for numba kernels: a `Lanes` value holds one number for each of `WIDTH` birds.

Operators work lane by lane, and a plain number stands for that number in every lane. Only
integers are summed across lanes, so a kernel's result does not depend on `WIDTH`. Writing the
vectors out, instead of leaving them to LLVM's vectoriser, keeps sums in registers and uses all 512
bits on Intel, where the vectoriser prefers 256. These functions exist only inside compiled code.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from flockopt.models.jit import cpu_features

Lanes: TypeAlias = Any

WIDTH = 16 if "+avx512f" in cpu_features() else 8 if "+avx" in cpu_features() else 4

#: The number of float32 values in a record.
RECORD = 8

_INT32 = ir.IntType(32)


def padded(count: int) -> int:
    """The least multiple of `WIDTH` that holds `count` items."""
    return -(-count // WIDTH) * WIDTH


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, machine: Any) -> None:
        self.element = element
        self.vector = ir.VectorType(machine, WIDTH)
        super().__init__(f"Lanes({element} x {WIDTH})")

    def __reduce__(self) -> tuple[Any, ...]:
        return _held_in, (self.element,)


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))

_REALS = _LanesType(types.float32, ir.FloatType())
_DOUBLES = _LanesType(types.float64, ir.DoubleType())
_WORDS = _LanesType(types.uint32, _INT32)
_FLAGS = _LanesType(types.boolean, ir.IntType(1))


def _lanes_of(kind: Any) -> Any:
    """The lanes that a numba type stands for: floats become float32, and integers uint32."""
    if isinstance(kind, _LanesType):
        return kind
    if isinstance(kind, types.Boolean):
        return _FLAGS
    return _REALS if isinstance(kind, types.Float) else _WORDS


def _held_in(dtype: Any) -> Any:
    """The lanes for an array's items, which unlike a plain number keep their precision."""
    return _DOUBLES if dtype == types.float64 else _lanes_of(dtype)


def _common(*kinds: Any) -> Any:
    """The one lanes type among the operands, or None if there is not exactly one."""
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    return found.pop() if len(found) == 1 else None


class _Code:
    """The arguments of one call, for the function that writes its LLVM instructions."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type

    def scalar(self, position: int, kind: Any) -> Any:
        return self.context.cast(self.builder, self.values[position], self.kinds[position], kind)

    def lanes(self, position: int, kind: Any = None) -> Any:
        """An argument as a vector, repeating it if it is a plain number."""
        if isinstance(self.kinds[position], _LanesType):
            return self.values[position]
        kind = kind or self.result
        blank = ir.Constant(kind.vector, ir.Undefined)
        first = self.builder.insert_element(blank, self.scalar(position, kind.element), _INT32(0))
        return self.builder.shuffle_vector(first, blank, ir.Constant(_WORDS.vector, None))

    def address(self, column: Any) -> Any:
        """A pointer to `rows[row, column]`, where the first two arguments are rows and row."""
        rows = self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])
        place = [self.scalar(1, types.intp), column]
        return cgutils.get_item_pointer(self.context, self.builder, self.kinds[0], rows, place)

    def block(self) -> Any:
        """A pointer to the `WIDTH` items from `rows[row, first]`, the first three arguments."""
        vector = _held_in(self.kinds[0].dtype).vector
        return self.builder.bitcast(self.address(self.scalar(2, types.intp)), vector.as_pointer())

    def llvm(self, name: str, *vectors: Any) -> Any:
        shape = ir.FunctionType(_REALS.vector, [_REALS.vector] * len(vectors))
        called = cgutils.get_or_insert_function(self.builder.module, shape, f"{name}.v{WIDTH}f32")
        return self.builder.call(called, vectors)


def _define(result: Callable[..., Any], write: Callable[[_Code], Any]) -> Callable[..., Lanes]:
    """A new function for kernels. `result` maps its arguments' types to its own."""

    def function(*args: Any) -> Lanes:
        raise TypeError("lanes exist only inside compiled kernels")

    _register(function, result, write, types.VarArg(types.Any))
    return function


def _register(
    function: Any, result: Callable[..., Any], write: Callable[[_Code], Any], *kinds: Any
) -> None:
    type_callable(function)(lambda context: result)
    lower_builtin(function, *kinds)(lambda *call: write(_Code(*call)))


def _operator(function: Any, result: Callable[..., Any], write: Callable[[_Code], Any]) -> None:
    _register(function, result, write, _LanesType, _LanesType)
    for kinds in ((_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(lambda *call: write(_Code(*call)))


def _arithmetic(name: str, on_reals: str, on_words: str) -> None:
    def write(code: _Code) -> Any:
        instruction = on_reals if code.result in (_REALS, _DOUBLES) else on_words
        return getattr(code.builder, instruction)(code.lanes(0), code.lanes(1))

    def result(left: Any, right: Any) -> Any:
        kind = _common(left, right)
        return kind if (on_reals if kind in (_REALS, _DOUBLES) else on_words) else None

    for form in (f"__{name}__", f"__i{name}__"):
        _operator(getattr(operator, form), result, write)


def _compare(code: _Code, symbol: str) -> Any:
    kind = _common(*code.kinds)
    instruction = code.builder.icmp_unsigned if kind is _WORDS else code.builder.fcmp_ordered
    return instruction(symbol, code.lanes(0, kind), code.lanes(1, kind))


def _comparison(function: Any, symbol: str) -> None:
    _operator(
        function,
        lambda left, right: _FLAGS if _common(left, right) else None,
        lambda code: _compare(code, symbol),
    )


_arithmetic("add", "fadd", "add")
_arithmetic("sub", "fsub", "sub")
_arithmetic("mul", "fmul", "mul")
_arithmetic("truediv", "fdiv", "")
_arithmetic("and", "", "and_")
_arithmetic("or", "", "or_")
_arithmetic("xor", "", "xor")
_arithmetic("lshift", "", "shl")
_arithmetic("rshift", "", "lshr")
_comparison(operator.lt, "<")
_comparison(operator.le, "<=")
_comparison(operator.eq, "==")
_comparison(operator.ne, "!=")


def _store(code: _Code) -> Any:
    code.builder.store(code.lanes(3, _held_in(code.kinds[0].dtype)), code.block(), align=4)
    return code.context.get_dummy_value()


def _gather(code: _Code) -> Any:
    found = ir.Constant(code.result.vector, ir.Undefined)
    for lane in map(_INT32, range(WIDTH)):
        column = code.builder.zext(
            code.builder.extract_element(code.lanes(2), lane), ir.IntType(64)
        )
        found = code.builder.insert_element(found, code.builder.load(code.address(column)), lane)
    return found


def _gather_records(code: _Code) -> Any:
    """Whole records are loaded end to end, and then dealt out in three rounds of even and odd."""
    builder, piece = code.builder, min(WIDTH, RECORD)
    records, places = (
        code.context.make_array(code.kinds[n])(code.context, builder, code.values[n])
        for n in (0, 1)
    )
    row, parts = code.scalar(2, types.intp), []
    for lane in range(WIDTH):
        at = cgutils.get_item_pointer(
            code.context, builder, code.kinds[1], places, [row, row.type(lane)]
        )
        first = builder.mul(builder.zext(builder.load(at), row.type), row.type(RECORD))
        for offset in range(0, RECORD, piece):
            start = builder.gep(records.data, [builder.add(first, row.type(offset))])
            pointer = builder.bitcast(start, ir.VectorType(ir.FloatType(), piece).as_pointer())
            parts.append(builder.load(pointer, align=4))
    if piece < WIDTH:
        parts = _shuffled(builder, parts, range(WIDTH))
    for _ in range(3):
        evens, odds = (_shuffled(builder, parts, range(n, 2 * WIDTH, 2)) for n in (0, 1))
        parts = evens + odds
    return code.context.make_tuple(builder, code.result, parts)


def _copy_to_records(code: _Code) -> Any:
    """The same three rounds, backwards."""
    builder, first = code.builder, code.scalar(2, types.intp)
    rows, records = (
        code.context.make_array(code.kinds[n])(code.context, builder, code.values[n])
        for n in (0, 1)
    )

    def lanes_at(n: int, array: Any, *place: Any) -> Any:
        at = cgutils.get_item_pointer(code.context, builder, code.kinds[n], array, list(place))
        return builder.bitcast(at, _REALS.vector.as_pointer())

    parts = [builder.load(lanes_at(0, rows, first.type(n), first), align=4) for n in range(RECORD)]
    zipped = [n // 2 + n % 2 * WIDTH for n in range(2 * WIDTH)]
    for _ in range(3):
        pairs = [[parts[n], parts[n + RECORD // 2]] for n in range(RECORD // 2)]
        parts = [
            _shuffled(builder, p, h)[0] for p in pairs for h in (zipped[:WIDTH], zipped[WIDTH:])
        ]
    start = lanes_at(1, records, first, first.type(0))
    for n, part in enumerate(parts):
        builder.store(part, builder.gep(start, [first.type(n)]), align=4)
    return code.context.get_dummy_value()


def _shuffled(builder: Any, vectors: list[Any], picks: Iterable[int]) -> list[Any]:
    """These lanes of each two vectors, taken as one."""
    mask = ir.Constant(_WORDS.vector, list(picks))
    return [builder.shuffle_vector(*vectors[n : n + 2], mask) for n in range(0, len(vectors), 2)]


def _add_if(code: _Code) -> Any:
    # A product with 0 or 1 is exact, so the sum is the same whether or not the CPU fuses the two.
    one, zero = ir.Constant(_REALS.vector, [1.0] * WIDTH), ir.Constant(_REALS.vector, None)
    factor = code.builder.select(code.lanes(0), one, zero)
    return code.llvm("llvm.fmuladd", factor, code.lanes(2), code.lanes(1))


def _sum_lanes(code: _Code) -> Any:
    shape = ir.FunctionType(_INT32, [_WORDS.vector])
    name = f"llvm.vector.reduce.add.v{WIDTH}i32"
    called = cgutils.get_or_insert_function(code.builder.module, shape, name)
    return code.builder.sext(code.builder.call(called, [code.lanes(0)]), ir.IntType(64))


def _extreme(symbol: str) -> Callable[..., Lanes]:
    return _define(
        lambda left, right: _common(left, right),
        lambda code: code.builder.select(_compare(code, symbol), code.lanes(0), code.lanes(1)),
    )


#: `load(rows, row, first)` reads `rows[row, first : first + WIDTH]`, with no bounds check.
load = _define(
    lambda rows, row, first: _held_in(rows.dtype),
    lambda code: code.builder.load(code.block(), align=4),
)
#: `store(rows, row, first, value)` writes that same slice.
store = _define(lambda rows, row, first, value: types.none, _store)
#: `gather(rows, row, columns)` reads `rows[row, columns]`, with no bounds check.
gather = _define(lambda rows, row, columns: _held_in(rows.dtype), _gather)
#: `gather_records(records, places, row)` reads `records[places[row]].T`, as `RECORD` lanes. It is
#: several times as fast as gathering each of them.
gather_records = _define(
    lambda records, places, row: types.UniTuple(_REALS, RECORD), _gather_records
)
#: `copy_to_records(rows, records, first)` transposes a block of the first `RECORD` rows.
copy_to_records = _define(lambda rows, records, first: types.none, _copy_to_records)
#: `lowest_bit(word)` is the number of zeros below it, in a plain uint64.
lowest_bit = _define(
    lambda word: types.int64, lambda code: code.builder.cttz(code.values[0], ir.IntType(1)(0))
)
#: `repeat(number)` puts a number in every lane.
repeat = _define(lambda number: _lanes_of(number), lambda code: code.lanes(0))
#: `count_from(first)` is first, first + 1, and so on.
count_from = _define(
    lambda first: _WORDS,
    lambda code: code.builder.add(code.lanes(0), ir.Constant(_WORDS.vector, list(range(WIDTH)))),
)
#: `where(condition, yes, no)` chooses lane by lane.
where = _define(
    lambda condition, yes, no: _common(yes, no) or _lanes_of(yes),
    lambda code: code.builder.select(code.lanes(0), code.lanes(1), code.lanes(2)),
)
#: `add_if(condition, total, value)` adds a finite value where the condition holds.
add_if = _define(lambda condition, total, value: _REALS, _add_if)
#: `any_lane(condition)` is a plain bool.
any_lane = _define(
    lambda condition: types.boolean,
    lambda code: cgutils.is_not_null(
        code.builder, code.builder.bitcast(code.lanes(0), ir.IntType(WIDTH))
    ),
)
#: `lane_bits(condition)` is a plain uint64, with a bit for each lane.
lane_bits = _define(
    lambda condition: types.uint64,
    lambda code: code.builder.zext(
        code.builder.bitcast(code.lanes(0), ir.IntType(WIDTH)), ir.IntType(64)
    ),
)
minimum = _extreme("<")
maximum = _extreme(">")
sqrt = _define(lambda reals: _REALS, lambda code: code.llvm("llvm.sqrt", code.lanes(0)))
#: `reinterpret(value)` views float32 lanes as their uint32 bits, or the other way round.
reinterpret = _define(
    lambda value: _WORDS if value is _REALS else _REALS,
    lambda code: code.builder.bitcast(code.lanes(0), code.result.vector),
)
#: `sum_lanes(words)` adds the lanes up. The sum must fit in 32 bits with its sign.
sum_lanes = _define(lambda words: types.int64, _sum_lanes)
#: `to_word(reals)` drops the fractions.
to_word = _define(
    lambda reals: _WORDS, lambda code: code.builder.fptosi(code.lanes(0), _WORDS.vector)
)
#: `to_real(words)` converts integers, read as signed, to float32.
to_real = _define(
    lambda words: _REALS, lambda code: code.builder.sitofp(code.lanes(0), _REALS.vector)
)
