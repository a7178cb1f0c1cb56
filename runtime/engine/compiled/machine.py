"""Turns LLVM's language into machine code for this processor, and loads it. Importing it loads LLVM."""

import ctypes
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding

from .... import cache_folder
from .kernel import Function
from .llvm_text import NAME

_KIND = "loop"
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


@cache
def processor() -> tuple[str, str, str]:
    """The system, the processor and its features. Raises OSError where the system forbids running new code."""
    binding.check_jit_execution()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.get_process_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()


def _target() -> Any:
    system, name, features = processor()
    return binding.Target.from_triple(system).create_target_machine(name, features, opt=2, jit=True)


def _key(text: str) -> str:
    return cache_folder.key_of(text, llvmlite.__version__, str(binding.llvm_version_info), *processor())


def cached(text: str) -> Function | None:
    """From the cache on disk, which holds plain object files."""
    machine_code = cache_folder.read(_KIND, _key(text))
    return _loaded(machine_code) if machine_code else None


def compiled(text: str) -> Function:
    target, module = _target(), binding.parse_assembly(text, binding.create_context())
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    machine_code = target.emit_object(module)
    cache_folder.write(_KIND, _key(text), machine_code)
    return _loaded(machine_code)


def _loaded(machine_code: bytes) -> Function:
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target())
    engine.add_object_file(binding.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    function: Any = _SIGNATURE(engine.get_function_address(NAME))
    function.engine = engine  # It owns the code.
    return function  # type: ignore[no-any-return]
