"""Runs the Thumb kernels on CPython: unicorn executes the machine code that mpy-cross emits."""

import ast
import io
from functools import cache, partial
from pathlib import Path

import unicorn
from unicorn import arm_const as arm

from beatwarp.kernels import portable
from beatwarp_host import bundle

SOURCE = Path(portable.__file__).with_name("thumb.py")
# The model, and the architecture that a board with it reports.
CORES = {
    "m0": (arm.UC_CPU_ARM_CORTEX_M0, "armv6m"),
    "m33": (arm.UC_CPU_ARM_CORTEX_M33, "armv7emsp"),
}

CODE, RETURN, STACK, BUFFERS = 0x10000000, 0x10100000, 0x20000000, 0x20100000
PAGE, STACK_BYTES, SLOT_BYTES, SLOTS_APART = 0x1000, 0x400, 0x20000, 0x100000
MOST_INSTRUCTIONS = 20_000_000
ARGUMENTS = [getattr(arm, f"UC_ARM_REG_R{n}") for n in range(4)]
PRESERVED = {f"r{n}": (getattr(arm, f"UC_ARM_REG_R{n}"), 0xA5A50000 + n) for n in range(4, 12)}
PRESERVED["sp"] = (arm.UC_ARM_REG_SP, STACK + STACK_BYTES)

# In an .mpy file of version 6
BYTECODE, ASSEMBLER = 0, 3
TEXTS, NUMBERS, TUPLE = (5, 6), (7, 8, 9), 10


class ThumbError(AssertionError):
    """The code did what would crash a board, or corrupt it."""


class ThumbKernels:
    """Has a function for each `asm_thumb` function in `source`, as the module on a board does."""

    def __init__(self, core="m0", source=SOURCE):
        model, arch = CORES[core]
        self._cpu = cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(model)
        cpu.mem_map(CODE, RETURN + PAGE - CODE, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        cpu.mem_map(STACK, STACK_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        self._slots = [_Slot(cpu, index) for index in range(len(ARGUMENTS))]
        self._strayed = None
        cpu.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._on_stray)
        for index, (name, (code, count)) in enumerate(assembled(source, arch).items()):
            address = CODE + 4 * PAGE * index
            cpu.mem_write(address, code)
            setattr(self, name, partial(self._call, name, address, count))

    def _call(self, name, address, count, *arguments):
        if len(arguments) != count:
            raise TypeError(f"{name} takes {count} arguments, not {len(arguments)}")
        cpu, buffers = self._cpu, {}
        for register in (*ARGUMENTS, arm.UC_ARM_REG_R12):
            cpu.reg_write(register, 0xDEADBEEF)
        for register, slot, value in zip(ARGUMENTS, self._slots, arguments, strict=False):
            if not isinstance(value, int) and id(value) not in buffers:
                buffers[id(value)] = slot, memoryview(value).cast("B")
                slot.fill(bytes(value), self._on_stray)
            word = value if isinstance(value, int) else buffers[id(value)][0].start
            cpu.reg_write(register, word & 0xFFFFFFFF)
        for register, value in PRESERVED.values():
            cpu.reg_write(register, value)
        cpu.reg_write(arm.UC_ARM_REG_LR, RETURN | 1)

        if fault := self._run(address):
            offset = cpu.reg_read(arm.UC_ARM_REG_PC) - address
            raise ThumbError(f"{name} {fault}, near byte {offset} of its code")
        for slot, view in buffers.values():
            if (content := cpu.mem_read(slot.start, len(view))) != bytes(view):
                if view.readonly:
                    raise ThumbError(f"{name} writes to the bytes in r{slot.index}")
                view[:] = content
        result = (cpu.reg_read(ARGUMENTS[0]) ^ 1 << 31) - (1 << 31)
        if not -(1 << 30) <= result < 1 << 30:
            raise ThumbError(f"{name} leaves {result:#x} in r0, which a board puts on the heap")
        return result

    def _run(self, address):
        """What went wrong, if anything did."""
        self._strayed = None
        try:
            self._cpu.emu_start(address | 1, RETURN, count=MOST_INSTRUCTIONS)
        except unicorn.UcError as error:
            return self._strayed or f"faults ({error})"
        if self._cpu.reg_read(arm.UC_ARM_REG_PC) != RETURN:
            return self._strayed or "does not return"
        for label, (register, value) in PRESERVED.items():
            if self._cpu.reg_read(register) != value:
                return f"does not preserve {label}"
        return self._strayed

    def _on_stray(self, cpu, _access, address, size, _value, _data):
        slot = min(self._slots, key=lambda slot: abs(address - slot.start))
        offset = address - slot.start
        if not 0 <= offset <= slot.size - size:
            place = f"offset {offset} of the {slot.size} bytes in r{slot.index}"
            self._strayed = f"strays to {place if abs(offset) < SLOT_BYTES else hex(address)}"
            cpu.emu_stop()
        return False


class _Slot:
    """Memory for one argument. None is mapped before it, and a hook watches what follows it."""

    def __init__(self, cpu, index):
        self._cpu, self.index = cpu, index
        self.start, self.size, self._hook = BUFFERS + SLOTS_APART * index, 0, None
        cpu.mem_map(self.start, SLOT_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)

    def fill(self, content, on_stray):
        self._cpu.mem_write(self.start, content)
        if self._hook is not None and self.size == len(content):
            return
        if self._hook is not None:
            self._cpu.hook_del(self._hook)
        self.size = len(content)
        self._hook = self._cpu.hook_add(
            unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE,
            on_stray,
            begin=self.start + (self.size & ~3),
            end=self.start + SLOT_BYTES,
        )


@cache
def assembled(source, arch):
    """The machine code and the number of arguments of each assembler function, by its name."""
    names = [
        node.name
        for node in ast.parse(source.read_text()).body
        if isinstance(node, ast.FunctionDef)
        and "micropython.asm_thumb" in map(ast.unparse, node.decorator_list)
    ]
    file = io.BytesIO(bundle._compile(source.name, source, arch))
    assert file.read(4)[:2] == b"M\x06"
    strings, objects = _number(file), _number(file)
    for _ in range(strings):
        length = _number(file)
        file.read(0 if length & 1 else (length >> 1) + 1)  # An odd one names a built-in string.
    for _ in range(objects):
        _skip_object(file)
    # The file does not name them, but has them in the order of the source.
    return dict(zip(names, _assembler_functions(file), strict=True))


def _number(file):
    value = 0
    while (byte := file.read(1)[0]) & 0x80:
        value = (value | byte & 0x7F) << 7
    return value | byte


def _skip_object(file):
    kind = file.read(1)[0]
    if kind == TUPLE:
        for _ in range(_number(file)):
            _skip_object(file)
    elif kind in TEXTS + NUMBERS:
        file.read(_number(file) + (kind in TEXTS))


def _assembler_functions(file):
    head = _number(file)
    kind, has_children, code = head & 3, head & 4, file.read(head >> 3)
    assert kind in (BYTECODE, ASSEMBLER), "only assembler runs here"
    if kind == ASSEMBLER:
        _flags, count, _result_type = _number(file), _number(file), _number(file)
        yield code, count
    for _ in range(_number(file) if has_children else 0):
        yield from _assembler_functions(file)
