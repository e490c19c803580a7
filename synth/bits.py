"""Single instructions that numba does not offer. LLVM supplies a portable form where a processor lacks one."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic


def _popcount(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


popcount = cast(Callable[[int], int], intrinsic(_popcount))
