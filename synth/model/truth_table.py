"""Truth tables that may be partial or irreversible."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revatlas.synth.model.function import Function
from revatlas.synth.model.wiring import PLAIN, Wiring

FREE = -1


@dataclass(frozen=True, eq=False)
class TruthTable:
    """`digits[row, k]` is output k for that input, or FREE. Input and output 0 are the least significant.

    In `labels`, `names` are those of the inputs and `output_labels` those of the outputs.
    """

    radix: int
    inputs: int
    digits: NDArray[Any]
    labels: Wiring = PLAIN

    @classmethod
    def of(cls, function: Function, labels: Wiring = PLAIN) -> TruthTable:
        digits = np.array(function.permutation)[:, None] // function.radix ** np.arange(function.lines) % function.radix
        return cls(function.radix, function.lines, digits.astype(np.int8), labels)

    @property
    def outputs(self) -> int:
        return int(self.digits.shape[1])

    @property
    def digest(self) -> str:
        return hashlib.sha256(
            bytes([self.radix, self.inputs, self.outputs]) + self.digits.astype(np.int8).tobytes()
        ).hexdigest()

    def as_function(self) -> Function | None:
        """Return the permutation, if the table is a whole one."""
        if self.outputs != self.inputs or (self.digits == FREE).any():
            return None
        outputs = self.digits @ self.radix ** np.arange(self.outputs)
        return Function(outputs.tolist()) if len(np.unique(outputs)) == len(outputs) else None

    def mirrored(self) -> TruthTable:
        """Return the table with its inputs, and its outputs, in reverse order."""
        turned = self.digits.reshape([self.radix] * self.inputs + [-1]).transpose(
            *range(self.inputs - 1, -1, -1), self.inputs
        )
        labels = Wiring(
            self.labels.mirrored(self.inputs).names, output_labels=self.labels.mirrored(self.outputs).output_labels
        )
        return TruthTable(self.radix, self.inputs, turned.reshape(self.digits.shape)[:, ::-1], labels)

    def to_dict(self) -> dict[str, Any]:
        """Each row is a word, most significant output first, with `-` where it is free."""
        words = np.where(self.digits == FREE, ord("-"), self.digits + ord("0")).astype(np.uint8)[:, ::-1]
        rows = [row.tobytes().decode() for row in words]
        return {"radix": self.radix, "inputs": self.inputs, "outputs": self.outputs, "rows": rows}
