"""Has LLVM compile a translated function for this processor, and makes it callable."""

import ctypes
import hashlib
import logging
import threading
from array import array
from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import llvmlite
from llvmlite import binding as llvm

from tracesim.compiling import caching
from tracesim.compiling.layout import FLOAT, INT, Loans, Packing, Type, type_of
from tracesim.compiling.program import ENTRY, Program

_RESULTS: dict[object, Any] = {INT: ctypes.c_int64, FLOAT: ctypes.c_double}
_OPTIMIZATION = 1  # more takes half as long again to compile, and runs no faster
_SECONDS_A_LINE, _NOTICEABLE = 1e-4, 0.2
_llvm_in_use = threading.Lock()


class Compilation:
    """A function, for arguments of the same types as the `samples`."""

    def __init__(self, function: Callable[..., Any], samples: tuple[Any, ...]) -> None:
        if caching.from_environment("DISABLE_JIT") not in ("", "0"):
            raise RuntimeError("TRACESIM_DISABLE_JIT or NUMBA_DISABLE_JIT is set")
        self._samples = samples
        self._program = Program(function, tuple(map(type_of, samples)), is_packed=True)
        self._members: WeakKeyDictionary[Any, tuple[int, Packing]] = WeakKeyDictionary()
        self._member_types: dict[Type, tuple[int, Packing]] = {}
        is_cached = caching.read(_file_name(self._program)) is not None
        self.seconds = 0.0 if is_cached else _SECONDS_A_LINE * len(self._program.lines)

    def function(self) -> Callable[..., Any]:
        """It changes the objects that it is given, as the original does. It releases the GIL."""
        signature = ctypes.CFUNCTYPE(_RESULTS.get(self._program.result), ctypes.c_void_p)
        entry, packing = signature(_loaded(self._program)), Packing(self._samples, self._lend_list)
        packing.lend(self._samples, [])  # which compiles for the members of its lists
        self._program.lines.clear()

        def call(*arguments: Any) -> Any:
            loans: Loans = []
            result = entry(packing.lend(arguments, loans))
            for take_back, value, memory in loans:
                take_back(value, memory)
            return result

        return call

    def _lend_list(self, members: list[Any], loans: Loans) -> int:
        table = array("q")
        for member in members if self._program.member_call else ():
            method, packing = self._members.get(member) or self._meet(member)
            table.extend((method, packing.lend(member, loans)))
        loans.append((lambda value, memory: None, None, table))
        return table.buffer_info()[0]

    def _meet(self, member: object) -> tuple[int, Packing]:
        assert self._program.member_call
        name, arguments = self._program.member_call
        if (kind := type_of(member)) not in self._member_types:
            method = Program(getattr(type(member), name), (kind, *arguments), is_packed=False)
            self._member_types[kind] = _loaded(method), Packing(member, self._lend_list)
        return self._members.setdefault(member, self._member_types[kind])


def _file_name(program: Program) -> str:
    made_from = (*program.lines, *_processor(), llvmlite.__version__, str(_OPTIMIZATION))
    digest = hashlib.sha256("\n".join(made_from).encode()).hexdigest()
    return f"{program.name}-{digest[:32]}.compiled"


def _loaded(program: Program) -> int:
    """The address of its entry."""
    with _llvm_in_use:
        if (code := caching.read(name := _file_name(program))) is None:
            if _SECONDS_A_LINE * len(program.lines) > _NOTICEABLE:
                _say("Compiling the engine for this kind of farm, which takes about a second.")
            code = _machine_code("\n".join(program.lines))
            if not caching.write(name, code):
                _say(
                    "The compiled engine could not be saved, so each long run compiles it again. "
                    "Set TRACESIM_CACHE_DIR to a folder that can be written."
                )
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address: int = engine.get_function_address(ENTRY)
        engine.detach()  # so that the code stays, whichever thread may be running it
        return address


def _machine_code(text: str) -> bytes:
    machine = _machine()
    with llvm.parse_assembly(text) as module:
        module.triple, module.data_layout = _processor()[0], str(machine.target_data)
        module.verify()
        tuning = llvm.create_pipeline_tuning_options(speed_level=_OPTIMIZATION)
        tuning.loop_vectorization, tuning.loop_unrolling = True, False
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        return bytes(machine.emit_object(module))


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, jit=True)


@cache
def _processor() -> tuple[str, str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list those of every processor
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def _say(note: str) -> None:
    logging.getLogger("tracesim").info(note)
