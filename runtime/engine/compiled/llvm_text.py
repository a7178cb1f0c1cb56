"""Writes a loop's instructions as a function in LLVM's language.

The function takes `WIDTH` rows at a time in vectors, and the last few rows singly. No instruction has a "fast math"
flag, so LLVM may neither reorder sums nor fuse a product into one.
"""

from collections.abc import Callable
from itertools import count

from .instructions import FUNCTIONS, Code, Instruction
from .kernel import WIDTH

NAME = "loop"
_DELAY = 64
"""A row's totals are fetched when its slot is known, and added to so many rows later, when they have arrived."""
_READ_AHEAD = 256
"""A column is fetched so many rows before it is read."""
_INFINITY = "0x7FF0000000000000"
_JOINS = {"sum": "fadd", "product": "fmul", "min": "olt", "max": "ogt"}


def llvm_text(code: Code) -> str:
    writer = _Writer(code)
    writer.function()
    head = f"define void @{NAME}(ptr %arguments, i64 %start, i64 %stop) nounwind {{"
    return "\n".join((*sorted(writer.declarations), head, *writer.lines, "}"))


class _Writer:
    def __init__(self, code: Code) -> None:
        self.lines: list[str] = []
        self.declarations: set[str] = set()
        self._code, self._names = code, (f"%v{number}" for number in count())
        self._total = next((each for each in code if each.name == "total"), None)
        self._values: list[str] = []
        self._width, self._row, self._block = 1, "", "entry"

    def function(self) -> None:
        self.lines.append("entry:")
        for place in range(max(each.argument for each in self._code) + 1):
            self.lines.append(f"%word{place} = load i64, ptr {self._at('i64', '%arguments', place)}")
            self.lines.append(f"%array{place} = inttoptr i64 %word{place} to ptr")
        if self._total:
            for part, type in enumerate(("i64", *["double"] * (len(self._total.inputs) - 1))):
                self.lines.append(f"%waiting{part} = alloca [{_DELAY} x {type}], align 64")
                self.lines.append(f"store <{_DELAY} x {type}> zeroinitializer, ptr %waiting{part}, align 64")
        length = self._let("sub i64 %stop, %start")
        middle = self._let(f"add i64 %start, {self._let(f'and i64 {length}, {-WIDTH}')}")
        self._loop("%start", middle, WIDTH, self._body)
        self._loop(middle, "%stop", 1, self._body)
        if total := self._total:
            self._loop("%stop", self._let(f"add i64 %stop, {_DELAY}"), 1, lambda: self._add_waiting(total))
        self.lines.append("ret void")

    def _loop(self, start: str, stop: str, width: int, body: Callable[[], object]) -> None:
        label, self._width, self._row = next(self._names)[1:], width, next(self._names)
        self.lines += [
            f"br i1 {self._let(f'icmp slt i64 {start}, {stop}')}, label %{label}, label %{label}.end",
            f"{label}:",
            f"{self._row} = phi i64 [{start}, %{self._block}], [{self._row}.next, %{label}]",
        ]
        body()
        self.lines.append(f"{self._row}.next = add i64 {self._row}, {width}")
        goes_on = self._let(f"icmp slt i64 {self._row}.next, {stop}")
        self.lines += [f"br i1 {goes_on}, label %{label}, label %{label}.end", f"{label}.end:"]
        self._block = f"{label}.end"

    def _body(self) -> None:
        self._values = []
        for each in self._code:
            write = _WRITERS.get(each.name, _Writer._function)
            self._values.append(write(self, each, *(self._values[place] for place in each.inputs)))

    def _function(self, each: Instruction, *args: str) -> str:
        type = self._code[each.inputs[0]].type
        vector, (_, instruction) = self._vector(type), FUNCTIONS[each.name, type]
        if instruction.startswith("@"):
            return self._intrinsic(instruction, args[0])
        return self._let(f"{instruction} {vector} {', '.join(args)}")

    def _intrinsic(self, name: str, value: str) -> str:
        vector, name = self._vector("double"), f"{name}.v{self._width}f64"
        self.declarations.add(f"declare {vector} {name}({vector})")
        return self._let(f"call {vector} {name}({vector} {value})")

    def _where(self, each: Instruction, condition: str, then: str, otherwise: str) -> str:
        return self._select(each.type, condition, then, otherwise)

    def _to_number(self, each: Instruction, value: str) -> str:
        type = self._code[each.inputs[0]].type
        return self._cast("uitofp" if type == "i1" else "sitofp", type, value, "double")

    def _constant(self, each: Instruction) -> str:
        how = "trunc" if each.type == "i1" else "bitcast"
        return self._spread(each.type, self._let(f"{how} i64 %word{each.argument} to {each.type}"))

    def _row_number(self, _: Instruction) -> str:
        steps = ", ".join(f"i64 {place}" for place in range(self._width))
        return self._let(f"add {self._vector('i64')} {self._spread('i64', self._row)}, <{steps}>")

    def _clip(self, each: Instruction, index: str) -> str:
        for test, end in (("sgt", "zeroinitializer"), ("slt", self._constant(each))):
            index = self._select("i64", self._let(f"icmp {test} {self._vector('i64')} {index}, {end}"), index, end)
        return index

    def _load(self, each: Instruction) -> str:
        address = self._at(each.stored, f"%array{each.argument}", self._row)
        self._prefetch(self._at(each.stored, address, _READ_AHEAD), for_writing=False)
        return self._widened(each, self._let(f"load {self._vector(each.stored)}, ptr {address}, align 1"))

    def _gather(self, each: Instruction, index: str) -> str:
        """Loads each row's record whole, puts them end to end, and halves that until one field is left.

        The fields of one record repeat these lines, and LLVM computes them once.
        """
        (field, fields), type = each.field, each.stored
        addresses = (
            self._at(f"[{fields} x {type}]", f"%array{each.argument}", self._pick(index, place))
            for place in range(self._width)
        )
        parts, length = (
            [self._let(f"load <{fields} x {type}>, ptr {address}, align 1") for address in addresses],
            fields,
        )
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts, length = [self._shuffle(type, length, *pair, range(2 * length)) for pair in pairs], 2 * length
        (values,) = parts
        while length > self._width:
            values = self._shuffle(type, length, values, "poison", range(field % 2, length, 2))
            field, length = field // 2, length // 2
        return self._widened(each, values)

    def _shuffle(self, type: str, length: int, left: str, right: str, places: range) -> str:
        vector, mask = f"<{length} x {type}>", ", ".join(f"i32 {place}" for place in places)
        return self._let(f"shufflevector {vector} {left}, {vector} {right}, <{len(places)} x i32> <{mask}>")

    def _widened(self, each: Instruction, values: str) -> str:
        if each.type == "i1":
            return self._let(f"icmp ne {self._vector('i8')} {values}, zeroinitializer")
        return self._cast("sext", "i32", values, "i64") if each.stored == "i32" else values

    def _store(self, each: Instruction, values: str) -> str:
        if each.stored != each.type:
            values = self._cast("zext" if each.type == "i1" else "trunc", each.type, values, each.stored)
        return self._put(each.stored, values, self._at(each.stored, f"%array{each.argument}", self._row))

    def _measure(self, each: Instruction, values: str) -> str:
        """Keeps the least, the greatest and the largest finite magnitude. A comparison with NaN fails, and skips it."""
        vector, magnitudes = self._vector("double"), self._intrinsic("@llvm.fabs", values)
        is_finite = self._let(f"fcmp olt {vector} {magnitudes}, {self._spread('double', _INFINITY)}")
        finite = self._select("double", is_finite, magnitudes, "zeroinitializer")
        for place, (test, new) in enumerate((("olt", values), ("ogt", values), ("ogt", finite))):
            address = self._at("double", f"%array{each.argument}", place * WIDTH)
            old = self._let(f"load {vector}, ptr {address}, align 1")
            is_new = self._let(f"fcmp {test} {vector} {new}, {old}")
            self._put("double", self._select("double", is_new, new, old), address)
        return ""

    def _queue(self, each: Instruction, slots: str, *terms: str) -> str:
        """Adds the rows that have waited longest, and puts these in their places."""
        position = self._add_waiting(each)
        for place in range(self._width):
            address = self._at(_record(each), f"%array{each.argument}", self._pick(slots, place))
            self._prefetch(address, for_writing=True)
        for part, values in enumerate((slots, *terms)):
            type = "double" if part else "i64"
            self._put(type, values, self._at(type, f"%waiting{part}", position))
        return ""

    def _add_waiting(self, total: Instruction) -> str:
        position = self._let(f"and i64 {self._let(f'sub i64 {self._row}, %start')}, {_DELAY - 1}")
        record = _record(total)
        for place in range(self._width):
            at = self._let(f"add i64 {position}, {place}")
            slot = self._let(f"load i64, ptr {self._at('i64', '%waiting0', at)}")
            address, terms = self._at(record, f"%array{total.argument}", slot), "poison"
            for part in range(1, len(total.inputs)):
                term = self._let(f"load double, ptr {self._at('double', f'%waiting{part}', at)}")
                terms = self._let(f"insertelement {record} {terms}, double {term}, i32 {part - 1}")
            joined = self._joined(total.stored, record, self._let(f"load {record}, ptr {address}, align 1"), terms)
            self.lines.append(f"store {record} {joined}, ptr {address}, align 1")
        return position

    def _joined(self, how: str, record: str, old: str, terms: str) -> str:
        if how == "count":
            return self._let(f"add {record} {old}, <i32 1>")
        if how in ("sum", "product"):
            return self._let(f"{_JOINS[how]} {record} {old}, {terms}")
        tests = (self._let(f"fcmp {_JOINS[how]} {record} {old}, {terms}"), self._let(f"fcmp uno {record} {old}, {old}"))
        keeps = self._let(f"or <1 x i1> {', '.join(tests)}")
        return self._let(f"select <1 x i1> {keeps}, {record} {old}, {record} {terms}")

    def _prefetch(self, address: str, for_writing: bool) -> None:
        """A hint to the processor, which does no harm at any address."""
        self.declarations.add("declare void @llvm.prefetch.p0(ptr, i32, i32, i32)")
        self.lines.append(f"call void @llvm.prefetch.p0(ptr {address}, i32 {for_writing:d}, i32 3, i32 1)")

    def _let(self, instruction: str) -> str:
        name = next(self._names)
        self.lines.append(f"{name} = {instruction}")
        return name

    def _vector(self, type: str) -> str:
        return f"<{self._width} x {type}>"

    def _at(self, type: str, array: str, place: str | int) -> str:
        return self._let(f"getelementptr {type}, ptr {array}, i64 {place}")

    def _pick(self, integers: str, place: int) -> str:
        return self._let(f"extractelement {self._vector('i64')} {integers}, i32 {place}")

    def _put(self, type: str, values: str, address: str) -> str:
        self.lines.append(f"store {self._vector(type)} {values}, ptr {address}, align 1")
        return ""

    def _cast(self, how: str, old: str, values: str, new: str) -> str:
        return self._let(f"{how} {self._vector(old)} {values} to {self._vector(new)}")

    def _select(self, type: str, condition: str, then: str, otherwise: str) -> str:
        vector = self._vector(type)
        return self._let(f"select {self._vector('i1')} {condition}, {vector} {then}, {vector} {otherwise}")

    def _spread(self, type: str, value: str) -> str:
        vector = self._vector(type)
        first = self._let(f"insertelement {vector} poison, {type} {value}, i32 0")
        return self._let(f"shufflevector {vector} {first}, {vector} poison, {self._vector('i32')} zeroinitializer")


def _record(total: Instruction) -> str:
    """The type of one slot's totals."""
    return "<1 x i32>" if total.stored == "count" else f"<{len(total.inputs) - 1} x double>"


_WRITERS: dict[str, Callable[..., str]] = {
    "constant": _Writer._constant,
    "row": _Writer._row_number,
    "load": _Writer._load,
    "clip": _Writer._clip,
    "gather": _Writer._gather,
    "where": _Writer._where,
    "to_number": _Writer._to_number,
    "store": _Writer._store,
    "measure": _Writer._measure,
    "total": _Writer._queue,
}
"""The instructions that are not numpy's functions."""
