"""What counts as infested, applied in the precision in which the values are stored."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from markovgis.errors import InputError
from markovgis.phrases import counted, some_of
from markovgis.stack.options import StackOptions
from markovgis.states import UNKNOWN

FILL_VALUES = (-99, -999, -9999, -99999, -999999, -32767, -32768, -2147483647, -2147483648)
HUGE = 1e19  # GIS programs mark missing floats with assorted values beyond this


@dataclass(frozen=True)
class Encoding:
    """How a band stores its values: real = stored × scale + offset."""

    source: str
    nodata: tuple[float, ...] = ()
    scale: float = 1
    offset: float = 0
    trusted: bool = False  # the user has said that no value is a fill value

    def stored(self, real: float, dtype: np.dtype) -> float:
        value = (real - self.offset) / self.scale
        if dtype.kind == "f":
            with np.errstate(over="ignore"):
                return dtype.type(value)
        # 0.7 / 0.1 is 6.999...; the stored 7 is meant.
        scaled = (self.scale, self.offset) != (1, 0)
        return round(value) if math.isclose(value, round(value), rel_tol=1e-6 * scaled) else value

    def real(self, stored: np.ndarray) -> np.ndarray:
        scaled = (self.scale, self.offset) != (1, 0)
        return stored.astype("float64") * self.scale + self.offset if scaled else stored

    def missing(self, stored: np.ndarray) -> np.ndarray:
        floats = stored.dtype.kind == "f"
        missing = np.isnan(stored) if floats else np.zeros(stored.shape, bool)
        for nodata in self.nodata:
            if floats and abs(nodata) > HUGE:
                missing |= stored > HUGE if nodata > 0 else stored < -HUGE
            elif floats:
                missing |= stored == stored.dtype.type(nodata)
            elif float(nodata).is_integer():
                missing |= stored == int(nodata)
        return missing


@dataclass(frozen=True)
class Rule:
    """At most one is set. With none, values must be 0 or 1."""

    threshold: float | None = None
    above: float | None = None
    values: tuple[float, ...] | None = None

    @classmethod
    def of(cls, options: StackOptions) -> Self:
        words = [value for value in options.infested_values or () if isinstance(value, str)]
        if words:
            raise InputError(f"--infested-values has {words[0]!r}, but these values are numbers.")
        return cls(options.threshold, options.above, options.infested_values)

    @property
    def binary(self) -> bool:
        return self == Rule()

    def describe(self) -> str:
        if self.threshold is not None:
            return f"a value of {self.threshold:.15g} or more"
        if self.above is not None:
            return f"a value above {self.above:.15g}"
        return "a value of " + " or ".join(f"{value:.15g}" for value in self.values or (1,))

    def classify(
        self,
        stored: np.ndarray,
        encoding: Encoding,
        out: np.ndarray,
        masked: np.ndarray | None = None,
    ) -> None:
        """Write the states of `stored` to `out`, which may be the same array."""
        if masked is None and self._already_states(stored, encoding):
            if stored is not out:
                out[:] = stored
            return
        unknown = encoding.missing(stored)
        if masked is not None:
            unknown |= masked
        infested = self.infested(stored, encoding)
        if self.binary:
            odd = ~(infested | unknown | (stored == encoding.stored(0, stored.dtype)))
            if odd.any():
                raise _not_binary(encoding, encoding.real(stored[odd]))
        elif not encoding.trusted:
            _refuse_fill_values(stored, unknown, encoding)
        np.bitwise_or(infested.view("uint8"), np.negative(unknown.view("uint8")), out=out)

    def _already_states(self, stored: np.ndarray, encoding: Encoding) -> bool:
        """The commonest case, bytes of 0, 1 and nodata 255, is checked without being rewritten."""
        if stored.dtype != "uint8" or (encoding.scale, encoding.offset) != (1, 0):
            return False
        if encoding.nodata not in ((), (UNKNOWN,)):
            return False
        if self.infested(np.array([0, 1], "uint8"), encoding).tolist() != [False, True]:
            return False
        signed = stored.view("int8")
        return bool(signed.max() <= 1 and signed.min() >= -len(encoding.nodata))

    def infested(self, stored: np.ndarray, encoding: Encoding) -> np.ndarray:
        cut = self.above if self.threshold is None else self.threshold
        if cut is None:
            first, *rest = (encoding.stored(value, stored.dtype) for value in self.values or (1,))
            infested = stored == first
            for value in rest:
                infested |= stored == value
            return infested
        limit = encoding.stored(cut, stored.dtype)
        if encoding.scale < 0:
            return stored < limit if self.threshold is None else stored <= limit
        return stored > limit if self.threshold is None else stored >= limit


def _not_binary(encoding: Encoding, odd: np.ndarray) -> InputError:
    values, counts = np.unique(odd, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")
    found = some_of(f"{values[at]:g} ({counted(int(counts[at]), 'cell')})" for at in commonest)
    if len(values) > 6:
        found = f"{values[0]:g} and {values[-1]:g} ({len(values):,} different values)"
    return InputError(
        f"{encoding.source} holds values other than 0 and 1, such as {found}. Say what counts as "
        "infested with --threshold X, --above X or --infested-values A,B; or, if a value means "
        "not surveyed, name it with --nodata."
    )


def _refuse_fill_values(stored: np.ndarray, unknown: np.ndarray, encoding: Encoding) -> None:
    """An undeclared -9999 would pass any threshold as uninfested."""
    if stored.dtype.kind == "u":
        return
    suspect = stored <= max(FILL_VALUES)
    if stored.dtype.kind == "f":
        suspect |= stored > HUGE
    suspect &= ~unknown
    for value in np.unique(stored[suspect]).tolist():
        if value in FILL_VALUES or abs(value) > HUGE:
            raise undeclared_fill(encoding, value)


def undeclared_fill(encoding: Encoding, value: float) -> InputError:
    shown = f"{max(min(value, 3.4e38), -3.4e38):.10g}"
    return InputError(
        f"{encoding.source} holds {value:.10g}, which usually means not surveyed, but the file "
        f"does not declare it as nodata. Add --nodata={shown} if it means not surveyed, or "
        "--nodata keep if it is a real value."
    )
