"""Finds the subject folders, so that adding one needs no list to be edited."""

import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import backload.app


def subject_modules(name: str) -> list[ModuleType]:
    """The module of this name, such as `tables` or `endpoints`, from each subject that has one."""
    folders = sorted(found.name for found in pkgutil.iter_modules(backload.app.__path__) if found.ispkg)
    paths = (f"backload.app.{folder}.{name}" for folder in folders)
    return [import_module(path) for path in paths if find_spec(path)]
