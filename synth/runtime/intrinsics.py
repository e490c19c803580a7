"""Single instructions that numba does not offer. LLVM supplies a portable form where a processor lacks one."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from revatlas.synth.runtime.jit import Array


def _word_operation(emit: Callable[[Any, Any], Any]) -> Callable[[int], int]:
    def operation(typing_context: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda context, builder, signature, values: emit(builder, values[0])

    return cast(Callable[[int], int], intrinsic(operation))


_FALSE = ir.IntType(1)(0)
popcount = _word_operation(lambda builder, word: builder.ctpop(word))
lowest_bit = _word_operation(lambda builder, word: builder.cttz(word, _FALSE))
highest_bit = _word_operation(lambda builder, word: builder.sub(word.type(63), builder.ctlz(word, _FALSE)))


def _is_raised(typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Atomic, or LLVM would read the flag once and never see another thread raise it.
        word = builder.load_atomic(context.make_array(flag)(context, builder, values[0]).data, "monotonic", 8)
        return builder.icmp_signed("!=", word, word.type(0))

    return types.boolean(flag), generate


is_raised = cast(Callable[[Array], bool], intrinsic(_is_raised))


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte_pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        shape = ir.FunctionType(ir.VoidType(), [byte_pointer, number, number, number])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], shape)
        builder.call(hint, [builder.bitcast(address, byte_pointer), number(0), number(2), number(1)])
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


prefetch = cast(Callable[[Array, int], None], intrinsic(_prefetch))
