"""The options after @ that matter here: map or flow, the span of time, and the window."""

import re
from typing import NamedTuple

from core.common import limits
from core.common.errors import quoted
from core.xppaut.declarations import OdeFile, Setting

_DEFAULTS = {"total": 20.0, "t0": 0.0, "dt": 0.05, "xlo": 0.0, "xhi": 20.0, "ylo": -1.0, "yhi": 1.0}
_DEFAULTS |= {f"{axis}{end}": value for axis in "xyz" for end, value in (("min", -12.0), ("max", 12.0))}
# An option may run on, as in method and xplot, unless that makes it another one.
_OPTION = re.compile(rf"(?!dtm|[xyz]p\d)({'|'.join(_DEFAULTS)}|meth|[xyz]p|axes|fold|poimap)")
# A method counts by its first character: d for a map, and these for a flow.
_FLOW_METHODS, _CRUDE_METHODS = "emragvbqsc582y", "emb"
_PASSED_OVER = {
    "fold": "angles are not folded onto a circle here",
    "poimap": "the whole orbit is shown here, and not its Poincaré section",
}


class Axis(NamedTuple):
    name: str
    span: tuple[float, float] | None


class Options:
    def __init__(self, file: OdeFile) -> None:
        self.file = file
        self.given: dict[str, Setting] = {
            found[1]: setting for setting in file.options if (found := _OPTION.match(setting.name.lower()))
        }
        self.discrete = file.in_steps or self._is_discrete_method()
        self.first_time = self._number("t0")
        self.backwards = not self.discrete and self._number("dt") < 0
        if self.first_time:
            file.note(self.given["t0"].line, f"our t is the time since t0 = {self.first_time:g}")
        if self.backwards:
            file.note(self.given["dt"].line, "time runs backwards there, so each rate has its sign changed")
        for name, remark in _PASSED_OVER.items():
            if name in self.given:
                file.note(self.given[name].line, remark)

    def _number(self, name: str) -> float:
        if name not in self.given:
            return _DEFAULTS[name]
        if abs(value := self.file.number(self.given[name])) > limits.MAGNITUDE:
            raise self.given[name].line.error(f"{quoted(name)} must not exceed {limits.MAGNITUDE:g} in size")
        return value

    def _is_discrete_method(self) -> bool:
        if (method := self.given.get("meth")) is None:
            return False
        word = method.text.lower()
        if not word.startswith(("d", *_FLOW_METHODS)):
            raise method.line.error(f"{quoted(method.text)} is no method; write discrete or rungekutta")
        if word[0] == "d" and not "discrete".startswith(word):
            self.file.note(method.line, f"this is a map, since XPPAUT takes {quoted(word)} for discrete")
        if word[0] in _CRUDE_METHODS:
            self.file.note(method.line, "the flow is solved accurately here, and not in Euler's steps")
        return word[0] == "d"

    @property
    def horizon(self) -> float:
        total = self._number("total")
        if total < 0:
            raise self.given["total"].line.error("“total” must not be negative")
        if self.discrete and total > limits.HORIZON:
            raise self.given["total"].line.error(f"“total” may be at most {limits.HORIZON:,} steps")
        return int(total) if self.discrete else total

    def axes(self, first_variable: str) -> list[Axis]:
        """What is plotted, in lower case. In three dimensions, xlo and its like frame only the projection."""
        solid = "axes" in self.given and self.given["axes"].text.startswith("3")
        found = []
        for axis in "xyz" if solid else "xy":
            plotted = self.given.get(f"{axis}p")
            name = plotted.text if plotted else "t" if axis == "x" else first_variable
            ends = [axis + end for end in (("min", "max") if solid else ("lo", "hi"))]
            low, high = map(self._number, ends)
            is_set = self.given.keys() & ends and low < high
            found.append(Axis(name.lower(), (low, high) if is_set else None))
        return found
