"""Distributions as values. Sampling one gives a sample and a new one, and changes nothing."""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple, final

from cifc.ir.node import Record
from cifc.ir.types import MAX_INT
from cifc.ir.values import Failure, Value

_FEW = 16


class _Family(NamedTuple):
    """`draw` takes a generator and the parameters. `rule` says in words what `allows` tests."""

    draw: Callable[..., Value]
    allows: Callable[..., bool] = lambda *parameters: min(parameters) > 0
    rule: str = "parameters above 0"


def _binomial(random: Random, chance: float, trials: int) -> int:
    """To be fast, it halves many trials at their median, which has a beta distribution."""
    successes = 0
    while trials > _FEW and 0 < chance < 1:
        half = trials // 2 + 1
        median = random.betavariate(half, trials + 1 - half)
        if median < chance:
            successes, trials = successes + half, trials - half
            chance = (chance - median) / (1 - median)
        else:
            trials, chance = half - 1, chance / median
    if not 0 < chance < 1:
        return successes + trials * (chance >= 1)
    return successes + sum([random.random() < chance for _ in range(trials)])


def _poisson(random: Random, rate: float) -> int:
    """Count the arrivals up to the time `rate`. While that is far off, many are drawn at once."""
    count = 0
    while rate > _FEW:
        many = int(rate * 7 / 8)
        taken = random.gammavariate(many, 1)
        if taken >= rate:
            return count + _binomial(random, rate / taken, many - 1)
        count, rate = count + many, rate - taken
    while (rate := rate - random.expovariate(1)) > 0:
        count += 1
    return count


def _geometric(random: Random, chance: float) -> int:
    """The number of failed trials before the first success."""
    return 0 if chance == 1 else int(random.expovariate(-math.log1p(-chance)))


def _uniform(random: Random, low: Any, high: Any) -> Value:
    return random.randrange(low, high) if isinstance(low, int) else random.uniform(low, high)


_CHANCE, _VARIANCE = "a chance from 0 to 1", "a variance above 0"
_FAMILIES = {
    "bernoulli": _Family(lambda r, chance: r.random() < chance, lambda p: 0 <= p <= 1, _CHANCE),
    "beta": _Family(Random.betavariate),
    "binomial": _Family(
        _binomial, lambda p, n: 0 <= p <= 1 and n >= 0, f"{_CHANCE} and 0 or more trials"
    ),
    "constant": _Family(lambda _, value: value, lambda _: True),
    "erlang": _Family(Random.gammavariate),
    "exponential": _Family(lambda r, mean: mean * r.expovariate(1)),
    "gamma": _Family(Random.gammavariate),
    "geometric": _Family(_geometric, lambda p: 0 < p <= 1, "a chance above 0, up to 1"),
    "lognormal": _Family(
        lambda r, mean, variance: r.lognormvariate(mean, math.sqrt(variance)),
        lambda _, variance: variance > 0,
        _VARIANCE,
    ),
    "normal": _Family(
        lambda r, mean, variance: r.normalvariate(mean, math.sqrt(variance)),
        lambda _, variance: variance > 0,
        _VARIANCE,
    ),
    "poisson": _Family(_poisson),
    "random": _Family(Random.random, lambda: True),
    "triangle": _Family(
        lambda r, left, top, right: r.triangular(left, right, top),
        lambda left, top, right: left < top < right,
        "rising parameters",
    ),
    "uniform": _Family(_uniform, lambda low, high: low < high, "rising parameters"),
    "weibull": _Family(lambda r, shape, scale: r.weibullvariate(scale, shape)),
}


@final
class Distribution(Record):
    """A new distribution. The text `stream` is the seed of all its samples."""

    name: str
    parameters: tuple[Value, ...]
    stream: int | str

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.parameters)).lower()})"


def distribution(name: str, parameters: tuple[Value, ...], stream: str) -> Distribution:
    made = Distribution(name, parameters, stream)
    if not _FAMILIES[name].allows(*parameters):
        raise Failure(f"{made} is no distribution: it needs {_FAMILIES[name].rule}")
    return made


def sample(source: Distribution) -> tuple[Value, Distribution]:
    random = Random(source.stream)
    try:
        value = _FAMILIES[source.name].draw(random, *source.parameters)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value) or (isinstance(value, int) and value > MAX_INT):
        raise Failure(f"a sample of {source} is too large")
    return value, Distribution(source.name, source.parameters, random.getrandbits(64))
