"""`Arc` for Numba. Making one writes it to the native library, and gives back its number there."""

from __future__ import annotations

from contextvars import ContextVar
from inspect import Parameter, Signature
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, errors, ir_utils, rewrites
from numba.core import ir as numba_ir
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, models, register_model

from .. import _native
from .._native import Arc
from .bits import WORD, BitsType
from .shape import Shape, word_count

SHAPE: ContextVar[Shape] = ContextVar("shape")
"""That of the recurrence which is being compiled."""
COMPLAINT = "hyperdp: "
"""It marks our own words within Numba's messages."""

_MAKE, _ADD, _LABEL, _GIVE = _native.sink_addresses()
_DEFAULTS = {"cost": types.int64, "adds": types.none, "label": types.none}
_WHOLE = types.Integer, types.Boolean

ARC = type("ArcType", (types.Type,), {})("Arc")
register_model(type(ARC))(lambda manager, own: models.PrimitiveModel(manager, own, WORD))


def complain(message: str) -> errors.TypingError:
    return errors.TypingError(f"{COMPLAINT}{message}\n")


def words_of(context: Any, builder: Any, own: Any, value: Any) -> list[Any]:
    """Those of a number, a bit set, None, or a tuple of such."""
    if isinstance(own, types.BaseTuple):
        parts = zip(own, cgutils.unpack_tuple(builder, value, len(own)), strict=True)
        return [word for part in parts for word in words_of(context, builder, *part)]
    if isinstance(own, BitsType):
        shifts = (own.wide(64 * at) for at in range(word_count(own.size)))
        return [builder.trunc(builder.lshr(value, shift), WORD) for shift in shifts]
    if isinstance(own, types.Float):
        # Adding 0 makes -0 into 0.
        double = builder.fadd(context.cast(builder, value, own, types.float64), ir.DoubleType()(0))
        return [builder.bitcast(double, WORD)]
    if isinstance(own, _WHOLE):
        return [context.cast(builder, value, own, types.int64)]
    if own != types.none:
        raise complain(f"a key is a number, a Bits or a tuple of those, not {own}")
    return []


def _call(builder: Any, address: int, *words: Any) -> Any:
    kind = ir.FunctionType(WORD, [word.type for word in words])
    return builder.call(builder.inttoptr(WORD(address), kind.as_pointer()), words)


def _is_state(given: Any, shape: Shape) -> bool:
    parts = list(given) if isinstance(given, types.BaseTuple) else [given]
    sizes = tuple(None if isinstance(own, _WHOLE) else getattr(own, "size", -1) for own in parts)
    return sizes == shape.sizes and isinstance(given, types.BaseTuple) == shape.is_tuple


def _is_pair(given: Any) -> bool:
    is_two = isinstance(given, types.BaseTuple) and len(given) == 2
    return is_two and all(isinstance(part, _WHOLE) for part in given)


def _are_pairs(given: Any) -> bool:
    if isinstance(given, types.DictType):
        return _is_pair(given.keyvalue_type)
    if isinstance(given, types.List):
        return _is_pair(given.dtype)
    return given == types.none or (isinstance(given, types.BaseTuple) and all(map(_is_pair, given)))


@infer_global(Arc)
class _Typing(AbstractTemplate):
    def generic(self, tails: Any, keywords: dict[str, Any]) -> Any:
        if unknown := set(keywords) - set(_DEFAULTS):
            raise complain(f"an Arc takes no `{unknown.pop()}`")
        (cost, adds, label), shape = (_DEFAULTS | keywords).values(), SHAPE.get()
        for tail in tails:
            if not _is_state(tail, shape):
                raise complain(f"every state must be like the root, {shape}, but this is {tail}")
        if not isinstance(cost, (*_WHOLE, types.Float)):
            raise complain(f"a cost is an integer or a float, not {cost}")
        if not _are_pairs(adds):
            raise complain(f"`adds` must be pairs of integers, such as ((j, 1),), not {adds}")
        if label != types.none and not isinstance(label, types.UnicodeType | types.StringLiteral):
            raise complain(f"a label is a string, not {label}")
        kind = Parameter.POSITIONAL_OR_KEYWORD
        names = [Parameter(f"tail_{at}", kind) for at in range(len(tails))]
        names += [
            Parameter(name, kind, default=0 if name == "cost" else None) for name in _DEFAULTS
        ]
        label = label if label == types.none else types.unicode_type
        return signature(ARC, *tails, cost, adds, label).replace(pysig=Signature(names))


@lower_builtin(Arc, types.VarArg(types.Any))
def _make(context: Any, builder: Any, known: Any, values: Any) -> Any:
    *tails, cost, adds, label = zip(known.args, values, strict=True)
    words = [word for tail in tails for word in words_of(context, builder, *tail)]
    head = [WORD(len(words)), WORD(int(isinstance(cost[0], types.Float)))]
    is_listed = isinstance(adds[0], types.DictType | types.List)
    pairs = [] if is_listed else words_of(context, builder, *adds)
    record = head + words_of(context, builder, *cost) + words + pairs
    place = cgutils.alloca_once_value(builder, cgutils.pack_array(builder, record))
    number = _call(builder, _MAKE, place, WORD(len(record)))
    with cgutils.if_unlikely(builder, builder.icmp_signed("<", number, WORD(0))):
        context.call_conv.return_user_exc(builder, RuntimeError, ("a limit was reached",))
    if is_listed:
        add = _add_items if isinstance(adds[0], types.DictType) else _add_pairs
        context.compile_internal(builder, add, signature(types.none, adds[0]), [adds[1]])
    if label[0] != types.none:
        text = context.make_helper(builder, *label)
        _call(builder, _LABEL, text.data, text.length, builder.zext(text.kind, WORD))
    return number


@intrinsic
def _add(_: Any, variable: Any, amount: Any) -> Any:
    known = types.int64(types.int64, types.int64)
    return known, lambda context, builder, _, values: _call(builder, _ADD, *values)


def _add_pairs(pairs: Any) -> None:
    for variable, amount in pairs:
        _add(variable, amount)


def _add_items(adds: Any) -> None:
    for variable, amount in adds.items():
        _add(variable, amount)


@intrinsic
def give(_: Any, arc: Any) -> Any:
    """Marks an arc as one of the state's."""
    if arc != ARC:
        raise complain(f"expected an Arc, found {arc}")
    return types.int64(ARC), lambda context, builder, _, values: _call(builder, _GIVE, *values)


@rewrites.register_rewrite("before-inference")
class _AddsAsPairs(rewrites.Rewrite):
    """Makes ``Arc(adds={j: 1})`` into ``Arc(adds=((j, 1),))``, which allocates nothing."""

    def match(self, function: Any, block: Any, *_: Any) -> bool:
        self.block, self.found = block, set()
        for call in block.find_exprs("call") if SHAPE.get(None) else ():
            adds = dict(call.kws).get("adds")
            if adds and adds.is_temp and _is_arc(function, call.func):
                self.found.add(adds.name)
        self.maps = [
            own
            for own in block.find_insts(numba_ir.Assign)
            if own.target.name in self.found and getattr(own.value, "op", None) == "build_map"
        ]
        return bool(self.maps)

    def apply(self) -> Any:
        for own in self.maps:
            pairs = [self.block.scope.make_temp(own.loc) for _ in own.value.items]
            built = (numba_ir.Expr.build_tuple(list(item), own.loc) for item in own.value.items)
            at = next(at for at, other in enumerate(self.block.body) if other is own)
            self.block.body[at:at] = [
                numba_ir.Assign(*pair, own.loc) for pair in zip(built, pairs, strict=True)
            ]
            own.value = numba_ir.Expr.build_tuple(pairs, own.loc)
        return self.block


def _is_arc(function: Any, variable: Any) -> bool:
    source = ir_utils.guard(ir_utils.get_definition, function, variable)
    return getattr(source, "value", None) is Arc or getattr(source, "attr", None) == "Arc"
