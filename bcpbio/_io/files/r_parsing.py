"""R's serialization format, through rdata."""

import struct
import warnings
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from bcpbio._io.files.r_values import RValue

_HAS_ATTRIBUTES = 1 << 9
_TYPE_BITS = 0xFF
_PERSISTENT, _PACKAGE = 247, 248
# The base namespace, and the value of a promise not yet run, such as the source of an R6 object's methods.
_WITHOUT_CONTENT = (250, 252)
_CELLS_WITH_ATTRIBUTES = (239, 240)
_CELLS = (RObjectType.LIST.value, RObjectType.LANG.value, *_CELLS_WITH_ATTRIBUTES)
_SKIPPED = (RObjectType.RAW.value, RObjectType.BCODE.value, RObjectType.WEAKREF.value)
_KNOWN_TYPES = frozenset(kind.value for kind in RObjectType)


class _Parser(ParserXDR):
    """rdata's parser, taught to step over a phyloseq's raw sequences and an R6 object's methods."""

    def parse_int(self) -> int:
        # rdata makes an array for each integer, which takes most of the time on a large taxonomy.
        return int(struct.unpack(">i", self.file.read(4))[0])

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> RObject:
        start = self.file.tell()
        flags = self.parse_int() if info_int is None else 0
        if flags & _TYPE_BITS in _WITHOUT_CONTENT:
            return _placeholder(RObjectType.BASEENV)
        if flags & _TYPE_BITS in (_PERSISTENT, _PACKAGE):
            self.parse_int()
            for _ in range(self.parse_int()):
                self.parse_R_object(reference_list)
            reference_list.append(_placeholder(RObjectType.NAMESPACE))
            return reference_list[-1]
        if flags & _TYPE_BITS not in _KNOWN_TYPES:
            raise NotImplementedError(f"an R object of type {flags & _TYPE_BITS}")
        if flags & _TYPE_BITS not in _SKIPPED:
            self.file.seek(start)
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        if flags & _TYPE_BITS == RObjectType.RAW.value:
            self.parse_string(self.parse_int())
        elif flags & _TYPE_BITS == RObjectType.WEAKREF.value:
            reference_list.append(_placeholder(RObjectType.WEAKREF))
        else:
            self.parse_int()  # the number of calls that are shared
            self._skip_bytecode(reference_list)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(reference_list, bytecode_rep_list)
        return _placeholder(RObjectType.RAW)

    def _skip_bytecode(self, references: Any) -> None:
        """rdata loses its place in the bytecode of longer functions. The symbols in it may be referred to later."""
        self.parse_R_object(references)
        for _ in range(self.parse_int()):
            kind = self.parse_int()
            if kind == RObjectType.BCODE.value:
                self._skip_bytecode(references)
            else:
                self._skip_constant(kind, references)

    def _skip_constant(self, kind: int, references: Any) -> None:
        pending = 1
        while pending:
            pending -= 1
            if kind == RObjectType.BCREPDEF.value:
                self.parse_int()
                kind = self.parse_int()
            if kind == RObjectType.BCREPREF.value:
                self.parse_int()
            else:
                if kind in _CELLS_WITH_ATTRIBUTES:
                    self.parse_R_object(references)
                self.parse_R_object(references)  # a cell's tag, or any other object
                pending += 2 * (kind in _CELLS)
            if pending:
                kind = self.parse_int()


def _placeholder(kind: RObjectType) -> RObject:
    return RObject(RObjectInfo(kind, False, False, False, 0, 0), None, None)


def parse(content: bytes) -> RValue:
    """The object in an uncompressed .rds file, or the list of objects in an .RData file."""
    serialized = content[len(b"RDX3\n") :] if content.startswith(b"RD") else content
    with warnings.catch_warnings():
        # rdata warns about the file's extension and about parts that it passes over, neither of which holds data.
        warnings.simplefilter("ignore", UserWarning)
        if not serialized.startswith(b"X\n"):
            return RValue(parse_data(content).object)
        parser = _Parser(memoryview(serialized)[2:], expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        parsed = parser.parse_all()
        parser.check_complete()
    return RValue(parsed.object)
