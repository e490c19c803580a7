"""The least permutation of an affine class of 4 bits: a name for the class that depends on no hash.

Each map of the inputs is tried. The best map of the outputs for it is greedy: the first row gets 0, and each output
that is independent of those before it gets the next line.
"""

import numpy as np

from revatlas.synth.runtime.arrays import Permutation, Permutations, Scratch
from revatlas.synth.runtime.jit import kernel


def least_member(function: Permutation, linear: Permutations) -> Permutation:
    """Return the least of the function's class, given the linear parts of the maps of its inputs."""
    least = np.full(16, 16, np.int64)
    _lower(np.array(function, np.int64), linear, np.empty((2, 16), np.int64), least)
    return least


@kernel
def _lower(function: Permutation, linear: Permutations, work: Scratch, least: Permutation) -> None:
    """Overwrite `least` with each lesser member that is met."""
    images, sources = work[0], work[1]
    images[0] = sources[0] = least[0] = 0
    for table in linear:
        for offset in range(16):
            first = function[offset]
            # Most maps fail here: their first four outputs are no plane.
            fourth = first ^ function[table[1] ^ offset] ^ function[table[2] ^ offset]
            if least[3] == 3 and function[table[3] ^ offset] != fourth:
                continue
            size, spanned, is_less = 1, 1, False
            for row in range(1, 16):
                change = function[table[row] ^ offset] ^ first
                if not (spanned >> change) & 1:
                    for image in range(size):
                        source = sources[size + image] = sources[image] ^ change
                        images[source] = size + image
                        spanned |= 1 << source
                    size *= 2
                if images[change] > least[row] and not is_less:
                    break
                is_less = is_less or images[change] < least[row]
                least[row] = images[change]
