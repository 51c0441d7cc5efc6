"""Finds the subject folders, so that adding one needs no list to be edited."""

import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def subject_modules(name: str, package: str = "backload.app") -> list[ModuleType]:
    """The module of this name, such as `tables` or `endpoints`, from each subject that has one."""
    inside = pkgutil.iter_modules(import_module(package).__path__)
    paths = sorted(f"{package}.{found.name}.{name}" for found in inside if found.ispkg)
    return [import_module(path) for path in paths if find_spec(path)]
