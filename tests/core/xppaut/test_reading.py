import math
import re

import pytest

from core import InputError
from core.scenario.validation import read_scenario, system_of
from core.xppaut.opening import is_ode_text, read_document
from core.xppaut.reading import read_ode
from tests.support.xppaut import HARVEST, final, run

FORMULAS = {
    "2^3^2": 64,
    "2**3**2": 64,
    "-a^2": -4,
    "2^(-1)": 0.5,
    "a/b*c": -1,
    "a-(b-c)": -2.5,
    "a+1<b": 3,
    "2*a<b": 2,
    "-a<b": -1,
    "b>a^2": 1,
    "a^2>b": 1,
    "3>2>1": 0,
    "(a<=2)+(a>=3)+2*(a==2)+4*(a!=2)": 3,
    "1+1&0": 1,
    "1&3*2": 2,
    "1|0+3": 4,
    "a<b&b<a|c": 1,
    "not(a)^0": 0,
    "not(0)*3": 3,
    "heav(0)+2*heav(c)": 1,
    "sign(0)+sign(c)": -1,
    "flr(c)": -2,
    "mod(-1,b)": 2,
    "mod(1,-3)": 1,
    "mod(-1,c)": -2.5,
    "mod(-3,c)": 0,
    "log(a)+LN(a)+log10(100)": 2 + math.log(4),
    "atan2(a,-a)/Pi": 0.75,
    "erf(a)+2*erfc(a)": 1 + math.erfc(2),
    "max(a,min(b,c))": 2,
    "if(a)then(1)else(2)+5": 6,
    "2*IF(a<1)THEN(1)ELSE(if(c)then(3)else(4))^2": 18,
    "if(c>0)then(sqrt(c))else(7)": 7,
    "sum(1,b)of(i'^2)*2": 28,
    "sum(3,1)of(i')": 0,
    "sum(0,2)of(shift(a,i'))": 3.5,
    "1.e-1+.2E+1": 2.1,
}
FILES = {
    "p p=2\ni x=1\nx'=p*x\n@ meth=d,total=3": [8],
    "p = 3\nd=2\nDX/DT=P*D\n@ TOTAL=2": [12],
    "params a=1 b=2, c\nnum k=4\n!q=k*b\nx(t+1)=x+q+a+c\nx(0)=.5\n@ total=2.7": [18.5],
    "x'=1\nd\ny'=nonsense[": [20],
    "\" a remark\n% another\nx'=1\nbdry x-1\n@ total=1": [1],
    "x'=t\n@ t0=3,total=2": [8],
    "x'=t\n@ t0=3,total=2,dt=-.05": [-4],
    "x'=x+t\n@ method=Discrete, total=3, t0=1": [6],
    "f(u,t)=u-t\ng(a)=f(a,k)*h(1)\nh(u)=a*u\nk=x+1\npar a=2\nx(t+1)=g(5)\n@ total=1": [8],
    "par e=3,x_1=2,x1=5,pow=1,a.b=1,or=1\ny(t+1)=e^x_1+x1*pow+a.b*(or|0)\n@ total=1": [15],
    "floor(u)=u/2\ny(t+1)=floor(3)+flr(1.5)\n@ total=1": [2.5],
    "u0(t+1)=1\nu[1..3](t+1)=u[j-1]+[j*2]\ninit u[1..3]=[j]\n@ total=1": [1, 2, 5, 8],
    "%[1..2]\nx[j](t+1)=[j]\ny[j](t+1)=10*[j+1]\n%\n@ total=1": [1, 20, 2, 30],
    "par a=3\nx[1..2]'=0\nx[1..2](0)=a/[j]\ninit x1=7": [3, 1.5],
    "par a=1/2\nx'=a\nx(0)=2*3\n@ total=1": [3],
    "x'=1\naux x=2*x\naux P.E.=x\n@ total=1": [1],
}


def one_step(formula):
    return f"par a=2,b=3,c=-1.5\nx(t+1)={formula}\n@ total=1"


CASES = {one_step(formula): [value] for formula, value in FORMULAS.items()} | FILES


@pytest.mark.parametrize("text", CASES)
def test_a_file_means_what_it_does_in_xppaut(text):
    assert final(text) == pytest.approx(CASES[text], rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("text", CASES)
def test_xppaut_gives_those_values_too(text):
    assert run(f"{text}\ndone\n")[1 : 1 + len(CASES[text])] == pytest.approx(CASES[text], rel=1e-6)


@pytest.mark.slow
def test_a_chaotic_map_rounds_as_in_xppaut():
    text = "x(t+1)=r/k*x*(k-x)\npar r=3.9,k=7\ninit x=1\n@ total=500\ndone\n"
    assert final(text) == pytest.approx(run(text)[1:], rel=1e-6)


def test_a_file_gives_its_variables_values_start_horizon_and_window():
    scenario = read_scenario(read_ode(HARVEST))
    assert (system_of(scenario).names, scenario.starts, scenario.horizon) == (["N", "P"], ((1, 0.5),), 30)
    assert scenario.params == {"r": 1, "K": 3, "a": 1.2, "e": 0.5, "m": 0.2, "cull": 0.1, "P0": 1.5}
    assert (scenario.window, scenario.view.fit) == (((0, 4), (0, 3)), False)
    assert {"# Prey and a predator that is culled while it is common", "aux total = N + P"} < set(
        scenario.equations.splitlines()
    )


def test_the_window_belongs_to_the_variables_that_are_plotted():
    data = read_ode("x'=1-x\ny'=1-y\nz'=1-z\n@ xplot=Z,yplot=y,xhi=5,ylo=-2,yhi=3,xp2=x")
    assert (data["view"]["axes"], data["window"][1:]) == ([3, 2], [[-2, 3], [0, 5]])
    assert data["window"][0][0] <= 1 <= data["window"][0][1]


def test_slips_that_xppaut_refuses_are_read_as_meant():
    assert final("par\ta = 2 # two\r\nx ' = a*-1 + \\\r\n 2^-1  # a rate\r\n@ total=2") == pytest.approx([-3])


def test_what_may_surprise_is_noted_in_the_text():
    text = read_ode("par a=1/2,x_1=1\nx1'=a\n@ meth=euler")["equations"]
    assert "# Line 1 of the XPPAUT file: a is 1, since" in text
    assert "“x1” is called x1_2 here" in text and "not in Euler's steps" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("y'=delay(x,2)", "“delay” needs the past"),
        ("aux y=RAN(1)", "“RAN” draws random numbers"),
        ("global 1 x-1 {x=0}", "“global 1 x-1 {x=0}” makes the state jump"),
        ("g 1 x-1 {x=0}", "makes the state jump"),
        ("wiener w", "“wiener w” declares noise"),
        ("markov z 2\n{0} {1}\n{1} {0}", "“markov z 2” declares a Markov process"),
        ("table h h.tab", "“table h h.tab” declares a lookup table"),
        ("y(t)=int{exp(-t)#x}", "“int” makes a Volterra"),
        ("volt y=x", "“volt y=x” declares a Volterra"),
        ("0=x-1", "“0=” is an algebraic condition"),
        ("special k=conv(even,3,1,w,x)", "declares a sum over a network"),
        ("#include more.ode", "reads another file"),
        ("y'=besselj(0,x)", "“besselj” is a function that Patchplane lacks"),
        ("y'=k*x", "“k” is not declared"),
        ("y'=2x", "an operator such as * is expected, not “x”"),
        ("y'=(x", "“)” is expected, not the end of the line"),
        ("y'=x&not(x)", "XPPAUT misreads “not”"),
        ("y'=1/0", "this has no value: division by zero"),
        ("par X=1", "“X” is already declared on line 2"),
        ("par t=1", "“t” has a meaning of its own"),
        ("par a=0,5", "write decimals with a point"),
        ("par a=−1", "“−1” is not a number"),
        ("init z=1", "“z” is given an initial value, but has no equation"),
        ("!a=x", "the derived parameter “a” uses “x”"),
        ("a=b\nb=x\n@ meth=d", "“b” is used before line 4 defines it"),
        ("f(u)=f(u-1)\ny'=f(x)", "“f” is defined by itself"),
        ("y'=sum(0,x)of(1)", "must be constant, but depends on “x”"),
        ("y'=sum(0,1e9)of(1)", "at most 6000 terms"),
        ("y'=shift(x,5)", "leads to nothing"),
        ("y[1..2]'=[j/2]", "“[j/2]” is no subscript"),
        ("y[1..99]'=1", "“y64” is one too many"),
        ("a[1..999999]=1", "at most"),
        ("@ meth=0", "“0” is no method"),
        ("@ total=-1", "“total” must not be negative"),
    ],
)
def test_a_refusal_gives_the_line_and_the_name(line, message):
    with pytest.raises(InputError, match=f"^line 3: .*{re.escape(message)}"):
        read_ode(f"# A comment counts as a line.\nx'=1\n{line}\ndone")


def test_a_file_is_known_by_its_content_and_typed_equations_keep_their_meaning():
    assert read_document(HARVEST.encode("utf-16")) == read_ode(HARVEST)
    assert read_document(b'{"model": "custom", "equations": "a=1\nx\'=a"}')["equations"] == "a=1\nx'=a"
    assert is_ode_text(HARVEST) and is_ode_text("x'=-x\nx(0)=1")
    being_typed = ["x' = 2^3^2", "p = 1\nx' = p x (", "dx/dt = -x\nd", "dN/dt = r N\nN(0) = 1"]
    assert not any(map(is_ode_text, being_typed))
