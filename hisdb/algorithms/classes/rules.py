"""Applies the rules of rules.toml, which explains their language, to many spectra at once."""

import ast
import operator
import tomllib
from collections.abc import Callable
from functools import cache, reduce
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.classes.isotopes import HeaviestIon, heaviest_ion, percent_at, without_isotope_peaks
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.search.spectra import Spectra

HIGHEST_MZ = 1200
SPECTRA_AT_ONCE = 512

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.In: np.isin,
    ast.NotIn: lambda values, listed: ~np.isin(values, listed),
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
}


class SpectrumClass(NamedTuple):
    """What one spectrum shows; None for what it does not."""

    compound_class: str | None
    description: str | None  # the most that can be said, in a few words
    molecular_ion: int | None
    chlorines: int | None
    bromines: int | None


def classify(spectra: Spectra) -> list[SpectrumClass]:
    starts = range(0, len(spectra), SPECTRA_AT_ONCE)
    return [found for start in starts for found in _classify(spectra.between(start, start + SPECTRA_AT_ONCE))]


@cache
def rule_book() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("rules.toml").read_text(encoding="utf-8"))


class _Measures:
    """The words of the rules' language, each with a value for every spectrum."""

    def __init__(self, spectra: Spectra) -> None:
        book = rule_book()
        self.axis = np.arange(min(int(spectra.mz.max(initial=0)), HIGHEST_MZ) + 2)
        kept = (spectra.mz <= HIGHEST_MZ) & (spectra.mz >= book["lowest_mz"]) & ~np.isin(spectra.mz, book["ignored_mz"])
        self.percent = np.zeros((len(spectra), len(self.axis)))
        self.percent[spectra.owners()[kept], spectra.mz[kept]] = spectra.intensity[kept]
        self.percent *= 100 / np.maximum(self.percent.max(axis=1, keepdims=True), 1e-300)
        self.total = np.maximum(self.percent.sum(axis=1), 1)
        self.own_ions = without_isotope_peaks(self.percent)
        self._heaviest: dict[float, HeaviestIon] = {}
        self.words: dict[str, Any] = {
            "base": self.percent.argmax(axis=1),
            "lowest": (self.percent > 0).argmax(axis=1),
            "ions": (self.percent > 0).sum(axis=1),
            "I": lambda *ions: reduce(np.maximum, (self._of(ion).max(axis=1, initial=0) for ion in ions)),
            "share": lambda *ions: 100 * sum(self._of(ion).sum(axis=1) for ion in ions) / self.total,
            "own": lambda ions: (self.own_ions * ions).max(axis=1),
            "series": lambda first: ((self.axis >= first) & (self.axis % 14 == first % 14))[None],
            "between": lambda low, high: (
                (self.axis >= np.reshape(low, (-1, 1))) & (self.axis <= np.reshape(high, (-1, 1)))
            ),
            "rise": self._rise,
        }
        self.words |= {name: np.isin(self.axis, masses)[None] for name, masses in book["ions"].items()}

    def heaviest(self, least_percent: float) -> HeaviestIon:
        if least_percent not in self._heaviest:
            self._heaviest[least_percent] = heaviest_ion(self.percent, self.own_ions, least_percent)
        return self._heaviest[least_percent]

    def value(self, expression: str, rule: dict[str, Any]) -> Any:
        heaviest = self.heaviest(rule.get("M_percent", rule_book()["M_percent"]))
        words = self.words | {"M": heaviest.mz, "Cl": heaviest.chlorines, "Br": heaviest.bromines}
        return _evaluate(ast.parse(expression, mode="eval").body, words)

    def meet(self, rule: dict[str, Any]) -> NDArray[np.bool_]:
        conditions = [*rule_book()["shared"].get(rule.get("like"), []), *rule["when"]]
        return np.asarray(np.all([self.value(condition, rule) for condition in conditions], axis=0))

    def _of(self, ions: Any) -> Floats:
        """The percentages of a set of ions, or of one mass that may differ from spectrum to spectrum."""
        if np.ndim(ions) == 2:
            return self.percent[:, ions[0]] if len(ions) < len(self.percent) else self.percent * ions
        if np.ndim(ions) == 0:
            return self.percent[:, ions : ions + 1]
        return percent_at(self.percent, ions[:, None])

    def _rise(self, first: int) -> Floats:
        series = self.own_ions[:, first::14]
        # An absent ion may lie just under the smallest that was recorded.
        unseen = np.where(self.percent > 0, self.percent, 100).min(axis=1, keepdims=True).clip(0.5)
        before = np.maximum(series, self.percent[:, first - 1 : -1 : 14])[:, :-1] + unseen
        rises: Floats = (series[:, 1:] / before).max(axis=1, initial=0)
        return rises


def _classify(spectra: Spectra) -> list[SpectrumClass]:
    book, measures = rule_book(), _Measures(spectra)
    rule = book["molecular_ion"]
    molecular = measures.meet(rule) * measures.value("M", rule)
    rule = book["halogens"]
    chlorines, bromines = (measures.meet(rule) * measures.value(element, rule) for element in ("Cl", "Br"))
    classes, labels = np.full((2, len(spectra)), None)
    for rule in reversed(book["rule"]):  # so that the first that holds has the last word
        holds = measures.meet(rule)
        classes[holds] = labels[holds] = rule["class"]
        if "molecular_ion" in rule:
            molecular = np.where(holds, measures.value(rule["molecular_ion"], rule), molecular)
        if "label" in rule:
            numbers = np.broadcast_to(measures.value(rule.get("n", "0"), rule), len(spectra))
            labels[holds] = [rule["label"].format(n=round(n)) for n in numbers[holds]]
        chlorines, bromines = chlorines * ~holds, bromines * ~holds
    columns = classes, labels, molecular.tolist(), chlorines.tolist(), bromines.tolist()
    return [
        SpectrumClass(name, label or _in_words(mass, cl, br), mass or None, *((cl, br) if cl or br else (None, None)))
        for name, label, mass, cl, br in zip(*columns, strict=True)
    ]


def _in_words(molecular_ion: int, chlorines: int, bromines: int) -> str | None:
    halogens = "".join(f"{element}{n}" for element, n in (("Br", bromines), ("Cl", chlorines)) if n)
    parts = [f"{halogens} compound"] * bool(halogens) + [f"M+ {molecular_ion}"] * bool(molecular_ion)
    return ", ".join(parts) or None


def _evaluate(node: ast.expr, words: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return words[name]
        case ast.Tuple(items):
            return [_evaluate(item, words) for item in items]
        case ast.Call(function, arguments):
            return _evaluate(function, words)(*(_evaluate(argument, words) for argument in arguments))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_evaluate(left, words), _evaluate(right, words))
        case ast.BoolOp(joint, parts):
            return reduce(_OPERATORS[type(joint)], (_evaluate(part, words) for part in parts))
        case ast.Compare(first, signs, others):
            terms = [_evaluate(term, words) for term in (first, *others)]
            return reduce(np.logical_and, (_OPERATORS[type(sign)](*terms[k : k + 2]) for k, sign in enumerate(signs)))
    raise ValueError(f"{ast.unparse(node)!r} is not in the language of rules.toml")
