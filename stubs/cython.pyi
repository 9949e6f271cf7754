"""The part of Cython's pure-Python mode that dctcodec uses, as mypy should see it.

C numbers are Python numbers. Pointers, arrays and memoryviews are left to Cython, which checks them.
"""

import builtins
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeAlias, TypeVar

_T = TypeVar("_T")

compiled: bool
NULL: Any
nogil: AbstractContextManager[None]

bint: TypeAlias = bool
schar: TypeAlias = builtins.int
uchar: TypeAlias = builtins.int
short: TypeAlias = builtins.int
ushort: TypeAlias = builtins.int
int: TypeAlias = builtins.int
uint: TypeAlias = builtins.int
longlong: TypeAlias = builtins.int
ulonglong: TypeAlias = builtins.int
Py_ssize_t: TypeAlias = builtins.int
float: TypeAlias = builtins.float
double: TypeAlias = builtins.float

def cclass(cls: _T) -> _T: ...
def cfunc(function: _T) -> _T: ...
def ccall(function: _T) -> _T: ...
def inline(function: _T) -> _T: ...
def final(target: _T) -> _T: ...
def exceptval(value: builtins.int = ..., *, check: bool = ...) -> Callable[[_T], _T]: ...
def boundscheck(on: bool) -> Callable[[_T], _T]: ...
def __getattr__(name: str) -> Any: ...
