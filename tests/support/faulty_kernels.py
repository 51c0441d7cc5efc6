"""Stands in for `backload.solver.by_hand`. What goes wrong is chosen by the name of the function."""

import ctypes


def crash(*_):
    ctypes.string_at(0)


def hang(*_):
    ctypes.PyDLL(None).pause()  # in C and holding the interpreter's lock, as a kernel would


def fail(*_):
    raise ZeroDivisionError
