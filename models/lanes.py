"""Vector registers for numba kernels: a `Lanes` value holds one number for each of `WIDTH` birds.

Operators work lane by lane, and a plain number stands for that number in every lane. Only
integers are summed across lanes, so a kernel's result does not depend on `WIDTH`. Writing the
vectors out, instead of leaving them to LLVM's vectoriser, keeps sums in registers and uses all 512
bits on Intel, where the vectoriser prefers 256. These functions exist only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin

from flockopt.models.intrinsics import (
    DOUBLES,
    FLAGS,
    INT32,
    REALS,
    WORDS,
    Code,
    LanesType,
    common,
    define,
    held_in,
    lanes_of,
    register,
)
from flockopt.models.intrinsics import WIDTH as WIDTH
from flockopt.models.intrinsics import Lanes as Lanes


def padded(count: int) -> int:
    """The least multiple of `WIDTH` that holds `count` items."""
    return -(-count // WIDTH) * WIDTH


def _operator(function: Any, result: Callable[..., Any], write: Callable[[Code], Any]) -> None:
    register(function, result, write, LanesType, LanesType)
    for kinds in ((LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *kinds)(lambda *call: write(Code(*call)))


def _arithmetic(name: str, on_reals: str, on_words: str) -> None:
    def write(code: Code) -> Any:
        instruction = on_reals if code.result in (REALS, DOUBLES) else on_words
        return getattr(code.builder, instruction)(code.lanes(0), code.lanes(1))

    def result(left: Any, right: Any) -> Any:
        kind = common(left, right)
        return kind if (on_reals if kind in (REALS, DOUBLES) else on_words) else None

    for form in (f"__{name}__", f"__i{name}__"):
        _operator(getattr(operator, form), result, write)


def _compare(code: Code, symbol: str) -> Any:
    kind = common(*code.kinds)
    instruction = code.builder.icmp_unsigned if kind is WORDS else code.builder.fcmp_ordered
    return instruction(symbol, code.lanes(0, kind), code.lanes(1, kind))


def _comparison(function: Any, symbol: str) -> None:
    _operator(
        function,
        lambda left, right: FLAGS if common(left, right) else None,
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


def _store(code: Code) -> Any:
    code.builder.store(code.lanes(3, held_in(code.kinds[0].dtype)), code.block(), align=4)
    return code.context.get_dummy_value()


def _gather(code: Code) -> Any:
    found = ir.Constant(code.result.vector, ir.Undefined)
    for lane in map(INT32, range(WIDTH)):
        column = code.builder.zext(
            code.builder.extract_element(code.lanes(2), lane), ir.IntType(64)
        )
        found = code.builder.insert_element(found, code.builder.load(code.address(column)), lane)
    return found


def _add_if(code: Code) -> Any:
    # A product with 0 or 1 is exact, so the sum is the same whether or not the CPU fuses the two.
    one, zero = ir.Constant(REALS.vector, [1.0] * WIDTH), ir.Constant(REALS.vector, None)
    factor = code.builder.select(code.lanes(0), one, zero)
    return code.llvm("llvm.fmuladd", factor, code.lanes(2), code.lanes(1))


def _sum_lanes(code: Code) -> Any:
    shape = ir.FunctionType(INT32, [WORDS.vector])
    name = f"llvm.vector.reduce.add.v{WIDTH}i32"
    called = cgutils.get_or_insert_function(code.builder.module, shape, name)
    return code.builder.sext(code.builder.call(called, [code.lanes(0)]), ir.IntType(64))


def _keep_rolled(code: Code) -> Any:
    if WIDTH < 16:  # AVX-512 has twice as many registers.
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        code.builder.call(nothing, [], attrs=["convergent", "nounwind"])
    return code.context.get_dummy_value()


def _least_lane(code: Code) -> Any:
    least, *rest = (code.builder.extract_element(code.lanes(0), INT32(n)) for n in range(WIDTH))
    for other in rest:
        least = code.builder.select(code.builder.fcmp_ordered("<", other, least), other, least)
    return least


def _extreme(symbol: str) -> Callable[..., Lanes]:
    return define(
        lambda left, right: common(left, right),
        lambda code: code.builder.select(_compare(code, symbol), code.lanes(0), code.lanes(1)),
    )


#: `load(rows, row, first)` reads `rows[row, first : first + WIDTH]`, with no bounds check.
load = define(
    lambda rows, row, first: held_in(rows.dtype),
    lambda code: code.builder.load(code.block(), align=4),
)
#: `store(rows, row, first, value)` writes that same slice.
store = define(lambda rows, row, first, value: types.none, _store)
#: `gather(rows, row, columns)` reads `rows[row, columns]`, with no bounds check.
gather = define(lambda rows, row, columns: held_in(rows.dtype), _gather)
#: `lowest_bit(word)` is the number of zeros below it, in a plain uint64.
lowest_bit = define(
    lambda word: types.int64, lambda code: code.builder.cttz(code.values[0], ir.IntType(1)(0))
)
#: `repeat(number)` puts a number in every lane.
repeat = define(lambda number: lanes_of(number), lambda code: code.lanes(0))
#: `count_from(first)` is first, first + 1, and so on.
count_from = define(
    lambda first: WORDS,
    lambda code: code.builder.add(code.lanes(0), ir.Constant(WORDS.vector, list(range(WIDTH)))),
)
#: `where(condition, yes, no)` chooses lane by lane.
where = define(
    lambda condition, yes, no: common(yes, no) or lanes_of(yes),
    lambda code: code.builder.select(code.lanes(0), code.lanes(1), code.lanes(2)),
)
#: `add_if(condition, total, value)` adds a finite value where the condition holds.
add_if = define(lambda condition, total, value: REALS, _add_if)
#: `any_lane(condition)` is a plain bool.
any_lane = define(
    lambda condition: types.boolean,
    lambda code: cgutils.is_not_null(
        code.builder, code.builder.bitcast(code.lanes(0), ir.IntType(WIDTH))
    ),
)
#: `least_lane(reals)` is a plain float32.
least_lane = define(lambda reals: types.float32, _least_lane)
#: `keep_rolled()` stops LLVM unrolling a loop, which would push its sums out of AVX2's registers.
keep_rolled = define(lambda: types.none, _keep_rolled)
minimum = _extreme("<")
maximum = _extreme(">")
sqrt = define(lambda reals: REALS, lambda code: code.llvm("llvm.sqrt", code.lanes(0)))
#: `reinterpret(value)` views float32 lanes as their uint32 bits, or the other way round.
reinterpret = define(
    lambda value: WORDS if value is REALS else REALS,
    lambda code: code.builder.bitcast(code.lanes(0), code.result.vector),
)
#: `sum_lanes(words)` adds the lanes up. The sum must fit in 32 bits with its sign.
sum_lanes = define(lambda words: types.int64, _sum_lanes)
#: `to_word(reals)` drops the fractions.
to_word = define(lambda reals: WORDS, lambda code: code.builder.fptosi(code.lanes(0), WORDS.vector))
#: `to_real(words)` converts integers, read as signed, to float32.
to_real = define(lambda words: REALS, lambda code: code.builder.sitofp(code.lanes(0), REALS.vector))
#: `to_single(reals)` rounds float64 lanes to float32, and leaves float32 lanes as they are.
to_single = define(
    lambda reals: REALS, lambda code: code.builder.fptrunc(code.lanes(0), REALS.vector)
)
