"""The nodes of conditions. Unlike SymPy's own, they are numbers, 1 or 0, and are never rearranged."""

from sympy import Expr, S


class Node(Expr):  # type: ignore[misc]
    is_commutative = True


class Condition(Node):
    """1 where it holds, and otherwise 0."""


class Comparison(Condition):
    sign = ""


class Less(Comparison):
    sign = "<"


class AtMost(Comparison):
    sign = "<="


class Greater(Comparison):
    sign = ">"


class AtLeast(Comparison):
    sign = ">="


class Equal(Comparison):
    sign = "=="


class Unequal(Comparison):
    sign = "!="


class UnitStep(Condition):
    """Whether its one argument is at least 0."""

    sign = ">="


class And(Condition):
    """Of two conditions. The second counts only if the first holds."""


class Or(Condition):
    """Of two conditions. The second counts only if the first fails."""


class Not(Condition):
    pass


class If(Node):
    """A condition and two branches. The branch that is not taken need not have a value."""


COMPARISONS = {kind.sign: kind for kind in (Less, AtMost, Greater, AtLeast, Equal, Unequal)}
# Those that divide the states into two sides, so that a flow can cross from one to the other.
THRESHOLDS = (Less, AtMost, Greater, AtLeast, UnitStep)


def holds(expression: Expr) -> Expr:
    """A number as a condition: any but 0 holds."""
    is_stated = isinstance(expression, Comparison | And | Or | Not)
    return expression if is_stated else Unequal(expression, S.Zero)


def compared(node: Expr) -> tuple[Expr, Expr]:
    """The two sides of a comparison or of a unit step."""
    return node.args[0], (S.Zero if isinstance(node, UnitStep) else node.args[1])


def as_choice(node: Expr) -> tuple[Expr, ...] | None:
    """The condition and the two branches that an `if`, `and`, `or` or `not` comes to."""
    if isinstance(node, And):
        return *node.args, S.Zero
    if isinstance(node, Or):
        return node.args[0], S.One, node.args[1]
    if isinstance(node, Not):
        return node.args[0], S.Zero, S.One
    return node.args if isinstance(node, If) else None
