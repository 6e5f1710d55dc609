"""One xoshiro128++ generator (Blackman and Vigna) in each lane, and the variates drawn from it."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .elementary import log, sine_and_cosine
from .jit import inlined
from .lane_type import Lanes
from .lanes import as_float32, as_type_of, filled, reinterpret, row_count, separate_rows, sqrt, stacked, with_row

Stream: TypeAlias = Lanes
"""Four rows of words. Move only the streams of the lanes that use a word, so that none depends on its neighbours."""
Key: TypeAlias = tuple[np.uint64, np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_SIGN_BIT = 1 << 31


@inlined
def _mix(z: Any) -> Any:
    """SplitMix64's bijection of 64-bit words."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def seed_lane(words: NDArray[np.uint32], lane: int, key: Key, number: np.uint64) -> np.uint64:
    """Start a lane of `words` (4, WIDTH) on this number's own stream. Returns a random number for another."""
    first_key, second_key = key
    low = _mix(first_key + _GOLDEN * number)
    high = _mix(second_key + low)
    words[0, lane] = np.uint32(low)
    words[1, lane] = np.uint32(low >> np.uint64(32))
    words[2, lane] = np.uint32(high)
    words[3, lane] = np.uint32(high >> np.uint64(32))
    return _mix(high + _GOLDEN)


@inlined
def seed_lane_generator(generators: NDArray[np.uint64], lane: int, key: Key, replicate: int) -> None:
    _, second_key = key
    generators[lane] = _mix(second_key + _GOLDEN * np.uint64(replicate))


@inlined
def lane_uniform(generators: NDArray[np.uint64], lane: int) -> float:
    """On (0, 1), from one lane's SplitMix64."""
    generators[lane] += _GOLDEN
    return (np.float64(_mix(generators[lane]) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def _rotated(word: Lanes, bits: int) -> Lanes:
    return (word << bits) | (word >> (32 - bits))


@inlined
def random_word(stream: Stream) -> tuple[Lanes, Stream]:
    a, b, c, d = separate_rows(stream)
    word = _rotated(a + d, 7) + a
    c ^= a
    d ^= b
    return word, stacked((a ^ d, b ^ c, c ^ (b << 9), _rotated(d, 11)))


@inlined
def uniform(word: Lanes, model: Lanes) -> Lanes:
    """A uniform on (0, 1] in the model's precision. It takes 31 bits, which AVX2 converts in one instruction."""
    return as_type_of(word >> 1, model) * 2.0**-31 + 2.0**-32


@inlined
def exponential(stream: Stream) -> tuple[Lanes, Stream]:
    """A standard exponential in float32. Its tail reaches 22.9, which leaves out 1e-10."""
    word, stream = random_word(stream)
    return 0 - log(as_float32(word) * 2.0**-32 + 2.0**-33), stream


@inlined
def normal_pair(stream: Stream) -> tuple[Lanes, Lanes, Stream]:
    """Two independent standard normals in float32, by Box-Muller."""
    energy, stream = exponential(stream)
    word, stream = random_word(stream)
    # An angle within 45 degrees of the diagonal, then two sign bits to choose the quadrant:
    # each normal is symmetric to the last bit, so the noise favours no type.
    sine, cosine = sine_and_cosine((as_float32(word >> 9) - (2.0**22 - 0.5)) * (math.pi / 2**24))
    radius = sqrt(energy)
    first = reinterpret(radius * (cosine + sine)) ^ (word << 31)
    second = reinterpret(radius * (cosine - sine)) ^ ((word << 30) & _SIGN_BIT)
    return reinterpret(first), reinterpret(second), stream


@inlined
def normals(stream: Stream, model: Lanes, draws: int) -> tuple[Lanes, Stream]:
    """Standard normals in the model's shape, each the scaled sum of `draws` of them.

    Two draws a step follow the same Brownian path as one draw a step at half the step length.
    """
    noise, stream = normal_rows(stream, model)
    if draws > 1:
        for _ in range(1, draws):
            more, stream = normal_rows(stream, model)
            noise += more
        noise *= 1 / math.sqrt(draws)
    return noise, stream


@inlined
def normal_rows(stream: Stream, model: Lanes) -> tuple[Lanes, Stream]:
    noise = filled(model, 0)
    for row in range(0, row_count(model), 2):
        first, second, stream = normal_pair(stream)
        noise = with_row(with_row(noise, row, as_type_of(first, model)), row + 1, as_type_of(second, model))
    return noise, stream


@inlined
def uniform_rows(stream: Stream, model: Lanes) -> tuple[Lanes, Stream]:
    values = filled(model, 0)
    for row in range(row_count(model)):
        word, stream = random_word(stream)
        values = with_row(values, row, uniform(word, model))
    return values, stream
