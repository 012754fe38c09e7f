import subprocess
import sys

from tests.support.servers import ROOT

# At exit, Python empties the modules that are left, from the newest to the oldest.
KEEPING = """
import sys, llvmlite.binding
from llvmlite import ir
from core.compiler.machine import Code, new_function
import numba.core.base

function = new_function(ir.FunctionType(ir.VoidType(), []))
ir.IRBuilder(function.append_basic_block()).ret_void()
sys.kept, ir.kept = dict(sys.modules), Code(function)
"""


def test_code_that_outlives_numba_leaves_quietly():
    ended = subprocess.run([sys.executable, "-c", KEEPING], cwd=ROOT, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
