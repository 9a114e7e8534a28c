"""`Bits` for Numba: one wide integer, which LLVM splits into words."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_builtin, lower_constant
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    bound_function,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import lower_getattr, models, register_model, typeof_impl

from .._bits import Bits
from .shape import word_count

WORD = ir.IntType(64)


class BitsType(types.IterableType):
    def __init__(self, size: int) -> None:
        self.size, self.wide = size, ir.IntType(64 * word_count(size))
        super().__init__(f"Bits({size})")

    @property
    def iterator_type(self) -> ItemsType:
        return ItemsType(self)


class ItemsType(types.SimpleIteratorType):
    def __init__(self, bits: BitsType) -> None:
        self.bits = bits
        super().__init__(f"items of {bits}", types.int64)


@register_model(BitsType)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, own: BitsType) -> None:
        super().__init__(manager, own, own.wide)


@register_model(ItemsType)
class _ItemsModel(models.StructModel):
    def __init__(self, manager: Any, own: ItemsType) -> None:
        super().__init__(manager, own, [("left", types.EphemeralPointer(own.bits))])


typeof_impl.register(Bits)(lambda bits, _: BitsType(bits.size))
lower_constant(BitsType)(lambda context, builder, own, bits: own.wide(bits._mask))
lower_getattr(BitsType, "size")(lambda context, builder, own, _: WORD(own.size))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = BitsType

    def resolve_size(self, _: BitsType) -> Any:
        return types.int64

    @bound_function("Bits.plus")
    def resolve_plus(self, own: BitsType, given: Any, keywords: Any) -> Any:
        return _of_item(own, given, keywords)

    @bound_function("Bits.minus")
    def resolve_minus(self, own: BitsType, given: Any, keywords: Any) -> Any:
        return _of_item(own, given, keywords)


def _of_item(result: Any, given: Any, keywords: Any) -> Any:
    is_item = len(given) == 1 and isinstance(given[0], types.Integer) and not keywords
    return signature(result, types.int64) if is_item else None


def _resized(builder: Any, value: Any, to: Any) -> Any:
    return (builder.zext if value.type.width < to.width else builder.trunc)(value, to)


def _bit(context: Any, builder: Any, own: BitsType, item: Any) -> Any:
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", item, WORD(own.size))):
        context.call_conv.return_user_exc(builder, IndexError, ("an item is out of range",))
    return builder.shl(own.wide(1), _resized(builder, item, own.wide))


@lower_builtin("Bits.plus", BitsType, types.int64)
def _plus(context: Any, builder: Any, known: Any, values: Any) -> Any:
    return builder.or_(values[0], _bit(context, builder, known.args[0], values[1]))


@lower_builtin("Bits.minus", BitsType, types.int64)
def _minus(context: Any, builder: Any, known: Any, values: Any) -> Any:
    return builder.and_(values[0], builder.not_(_bit(context, builder, known.args[0], values[1])))


def _define(function: Any, count: int, result: Any, build: Callable[..., Any]) -> None:
    """A function of `count` sets of one size. With no `result`, it gives another."""

    def generic(_: Any, given: Any, keywords: Any) -> Any:
        is_own = len(given) == count and isinstance(given[0], BitsType) and len(set(given)) == 1
        return signature(result or given[0], *given) if is_own and not keywords else None

    infer_global(function)(type("Template", (AbstractTemplate,), {"generic": generic}))
    lower_builtin(function, *[BitsType] * count)(
        lambda context, builder, known, values: build(builder, *values)
    )


def _is_inside(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_unsigned("==", builder.and_(a, b), a)


for _name, _build in {
    "or": lambda builder, a, b: builder.or_(a, b),
    "and": lambda builder, a, b: builder.and_(a, b),
    "xor": lambda builder, a, b: builder.xor(a, b),
    "sub": lambda builder, a, b: builder.and_(a, builder.not_(b)),
}.items():
    _define(getattr(operator, f"__{_name}__"), 2, None, _build)
    _define(getattr(operator, f"__i{_name}__"), 2, None, _build)
_define(operator.eq, 2, types.boolean, lambda builder, a, b: builder.icmp_unsigned("==", a, b))
_define(operator.ne, 2, types.boolean, lambda builder, a, b: builder.icmp_unsigned("!=", a, b))
_define(operator.le, 2, types.boolean, _is_inside)
_define(operator.ge, 2, types.boolean, lambda builder, a, b: _is_inside(builder, b, a))
_define(bool, 1, types.boolean, lambda builder, a: builder.icmp_unsigned("!=", a, a.type(0)))
_define(operator.not_, 1, types.boolean, lambda builder, a: _is_inside(builder, a, a.type(0)))
_define(len, 1, types.int64, lambda builder, a: _resized(builder, builder.ctpop(a), WORD))


@infer_global(operator.contains)
class _Contains(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        if isinstance(given[0], BitsType) and isinstance(given[1], types.Integer):
            return signature(types.boolean, given[0], types.int64)
        return None


@lower_builtin(operator.contains, BitsType, types.int64)
def _contains(context: Any, builder: Any, known: Any, values: Any) -> Any:
    own, (mask, item) = known.args[0], values
    bit = builder.trunc(builder.lshr(mask, _resized(builder, item, own.wide)), ir.IntType(1))
    return builder.select(builder.icmp_unsigned("<", item, WORD(own.size)), bit, cgutils.false_bit)


@lower_builtin("getiter", BitsType)
def _items(context: Any, builder: Any, known: Any, values: Any) -> Any:
    items = context.make_helper(builder, known.return_type)
    items.left = cgutils.alloca_once_value(builder, values[0])
    return items._getvalue()


@lower_builtin("iternext", ItemsType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, known: Any, values: Any, result: Any) -> None:
    place = context.make_helper(builder, known.args[0], values[0]).left
    left = builder.load(place)
    result.set_valid(builder.icmp_unsigned("!=", left, left.type(0)))
    result.yield_(_resized(builder, builder.cttz(left, cgutils.false_bit), WORD))
    builder.store(builder.and_(left, builder.sub(left, left.type(1))), place)
