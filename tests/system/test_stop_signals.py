"""A stop is not lost, wherever the process happens to be."""

import subprocess
import sys

import pytest

PROGRAM = """
import signal, time
from skybid.support.signals import interrupt_on_stop_signals
interrupt_on_stop_signals()
try:
{}
    time.sleep(30)
except KeyboardInterrupt:
    print("stopped")
"""
IN_A_FINALIZER = """
    class Stopper:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)
    Stopper()
"""
IN_A_CALL_FROM_LLVM = """
    from llvmlite import binding as llvm
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    module = llvm.parse_assembly("define void @f() { ret void }")
    machine = llvm.Target.from_default_triple().create_target_machine()
    engine = llvm.create_mcjit_compiler(module, machine)
    def keep(module, code):
        signal.raise_signal(signal.SIGTERM)
        print("kept")
    engine.set_object_cache(keep)
    engine.finalize_object()
"""


@pytest.mark.parametrize(
    ("place", "told"),
    [(IN_A_FINALIZER, ["stopped"]), (IN_A_CALL_FROM_LLVM, ["kept", "stopped"])],
    ids=["finalizer", "llvm"],
)
def test_a_stop_that_comes_where_exceptions_are_dropped_stops_all_the_same(place, told):
    command = [sys.executable, "-c", PROGRAM.format(place)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (told, "")
