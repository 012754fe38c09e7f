"""What deserves a warning. On the page, each of these would be in plain sight."""

from collections.abc import Collection, Iterator

from core.scenario.changes import Data
from core.scenario.document import Scenario
from core.scenario.validation import system_of
from core.text.reader import read_equations


def on_a_change(before: Scenario, after: Scenario, changed: Collection[str], data: Data) -> Iterator[str]:
    """`changed` names the parameters that were just given, and `data` has all that ever were."""
    system = system_of(after)
    parameters, size = system.parameters.values(), system.setup.size
    if before.starts and "starts" not in data:
        yield "the starts do not suit the new variables, and are left out"
    shares = [p.name for p in parameters if p.shape == "shares" and p.unless not in after.params]
    unset = [name for name in shares if name not in data["params"]]
    if unset and size not in (1, system_of(before).setup.size):
        yield f"no shares {', '.join(unset)} are given, so the {size} patches get equal ones"
    for parameter in parameters:
        if parameter.name in changed and not parameter.applies(after.options):
            needs = " and ".join(f"{name}={choices[0]!r}" for name, choices in parameter.when.items())
            yield f"{parameter.name} has no effect here; it needs {needs}"


def on_new_equations(scenario: Scenario, data: Data) -> Iterator[str]:
    typed = read_equations(scenario.equations or "")
    if unset := [name for name in scenario.params if name not in {*data.get("params", {}), *typed.values}]:
        yield f"no value is given for {', '.join(unset)}, so 1 is used"
    if not typed.time and "time" not in data.get("options", {}):
        yield 'x\' = … is read as a map; give time="continuous" for a flow, or time="discrete" to confirm it'
    system = system_of(scenario)
    if not scenario.starts and len(system.conserved):
        total = " + ".join(name for name, part in zip(system.names, system.conserved[0], strict=True) if part)
        yield f"a total of {total} never changes, so the start decides it; give starts=, or it is a guess"
