"""From a function that Numba has compiled to machine code that stands alone, for `native`."""

from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.datamodel import default_manager

from dlbp_models._kernels.native import ARRAY_FIELDS, ENTRY, Code, UnsupportedError, processor

_RESULTS = {numba.none: "x", numba.boolean: "?", numba.int64: "q", numba.float64: "d"}


def emit(dispatcher: Any, signature: tuple[Any, ...], words: int) -> Code:
    """The dispatcher has compiled this signature, whose arguments fill so many words."""
    compiled = dispatcher.overloads[signature]
    result = _RESULTS.get(numba.types.unliteral(compiled.signature.return_type))
    module, name = llvm.parse_assembly(dispatcher.inspect_llvm(signature)), compiled.fndesc.llvm_func_name
    result_type, error_type, *types = (str(argument.type) for argument in module.get_function(name).arguments)
    if result is None or len(types) != words or default_manager[numba.int64[:]]._fields != ARRAY_FIELDS:
        raise UnsupportedError
    entry = llvm.parse_assembly(_entry(name, result_type, error_type, types))
    entry.triple, entry.data_layout = module.triple, module.data_layout
    module.link_in(entry)
    module.verify()
    cpu, features = processor()
    machine = llvm.Target.from_default_triple().create_target_machine(cpu, features, opt=3, jit=True)
    return Code(result, machine.emit_object(module))


def _entry(name: str, result_type: str, error_type: str, types: list[str]) -> str:
    """Numba's functions take a place for the result, a place for an exception, and then each word of the arguments."""
    lines = [
        f'declare i32 @"{name}"({", ".join([result_type, error_type, *types])})',
        f"define i32 @{ENTRY}(ptr %block, ptr %result) {{",
        "%error = alloca ptr",
    ]
    for number, kind in enumerate(types):
        lines.append(f"%at{number} = getelementptr i64, ptr %block, i64 {number}")
        lines.append(f"%word{number} = load {kind}, ptr %at{number}, align 1")
    arguments = "".join(f", {kind} %word{number}" for number, kind in enumerate(types))
    return "\n".join(
        [*lines, f'%status = call i32 @"{name}"(ptr %result, ptr %error{arguments})', "ret i32 %status", "}"]
    )
