"""Runs inside a warm kernel, to undo whatever one notebook changed before the next starts."""

import builtins
import gc
import os
import random
import sys
import warnings
from types import ModuleType
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import wqlib

# A stray assignment lands in one of these modules, or in another that a notebook holds by name.
_GUARDED = (builtins, wqlib, np, pd, plt)


class Baseline:
    """The state of a kernel that has imported the usual libraries and run nothing else."""

    def __init__(self, shell: Any) -> None:
        shell.run_line_magic("matplotlib", "inline")
        plt.close(plt.figure())  # the first figure settles the backend, which changes rcParams
        self._shell = shell
        self._rc = dict(dict.items(mpl.rcParams))
        self._printing: Any = np.get_printoptions()
        self._float_errors = np.geterr()
        self._pandas = _pandas_options()
        self._filters = list(warnings.filters)
        self._environment = dict(os.environ)
        self._path = list(sys.path)
        self._names = {m: dict(vars(m)) for m in [*sys.modules.values()] if type(m) is ModuleType}
        self._modules = 0

    def restore(self, folder: str) -> None:
        """Return to that state, in the working directory `folder`."""
        held = [value for value in self._shell.user_ns.values() if type(value) is ModuleType]
        for module in self._names.keys() & {*_GUARDED, *held}:
            _restore_names(module, self._names[module])
        plt.close("all")
        self._restore_settings()
        random.seed(0)
        np.random.seed(0)  # noqa: NPY002  (for notebooks that use the global generator)
        os.chdir(folder)
        for name in ("last_exc", "last_value", "last_traceback"):
            vars(sys).pop(name, None)
        self._shell.reset(new_session=True)
        if len(sys.modules) > self._modules:
            # Modules live for ever. Frozen, they are not searched at every collection.
            gc.collect()
            gc.freeze()
            self._modules = len(sys.modules)

    def shortage(self) -> str | None:
        """The bare reason of the last error, if it was one of too little data."""
        error = getattr(sys, "last_value", None)
        return str(error.reason) if isinstance(error, wqlib.InsufficientDataError) else None

    def _restore_settings(self) -> None:
        dict.update(mpl.rcParams, self._rc)  # type: ignore[arg-type]
        np.set_printoptions(**self._printing)
        np.seterr(**self._float_errors)
        for name, value in _pandas_options().items():
            if name in self._pandas and value is not self._pandas[name]:
                pd.set_option(name, self._pandas[name])
        warnings.resetwarnings()  # also forgets which warnings have been shown once
        warnings.filters[:] = self._filters  # type: ignore[index]
        if os.environ != self._environment:
            os.environ.clear()
            os.environ.update(self._environment)
        sys.path[:] = self._path


def _restore_names(module: ModuleType, saved: dict[str, Any]) -> None:
    names = vars(module)
    for name in names.keys() - saved.keys():
        if not isinstance(names[name], ModuleType):  # a submodule that has since been imported
            del names[name]
    names.update(saved)


def _pandas_options(group: Any = pd.options, prefix: str = "") -> dict[str, Any]:
    options: dict[str, Any] = {}
    with warnings.catch_warnings(action="ignore"):  # reading a deprecated option warns
        for name in dir(group):
            value = getattr(group, name)
            if isinstance(value, type(pd.options)):
                options |= _pandas_options(value, f"{prefix}{name}.")
            else:
                options[prefix + name] = value
    return options
