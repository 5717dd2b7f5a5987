"""A bird's numbers side by side, for reading those of birds that are scattered over the flock."""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from flockopt.models.intrinsics import REALS, WIDTH, WORDS, Code, define

#: The number of float32 values in a record.
RECORD = 8


def _gather_records(code: Code) -> Any:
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


def _copy_to_records(code: Code) -> Any:
    """The same three rounds, backwards."""
    builder, first = code.builder, code.scalar(2, types.intp)
    rows, records = (
        code.context.make_array(code.kinds[n])(code.context, builder, code.values[n])
        for n in (0, 1)
    )

    def lanes_at(n: int, array: Any, *place: Any) -> Any:
        at = cgutils.get_item_pointer(code.context, builder, code.kinds[n], array, list(place))
        return builder.bitcast(at, REALS.vector.as_pointer())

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
    mask = ir.Constant(WORDS.vector, list(picks))
    return [builder.shuffle_vector(*vectors[n : n + 2], mask) for n in range(0, len(vectors), 2)]


#: `gather_records(records, places, row)` reads `records[places[row]].T`, as `RECORD` lanes. It is
#: several times as fast as gathering each of them.
gather_records = define(lambda records, places, row: types.UniTuple(REALS, RECORD), _gather_records)
#: `copy_to_records(rows, records, first)` transposes a block of the first `RECORD` rows.
copy_to_records = define(lambda rows, records, first: types.none, _copy_to_records)
