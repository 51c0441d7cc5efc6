"""Where compiled kernels and other derived files are kept between runs."""

import os
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def cache_dir() -> Path:
    """BACKLOAD_CACHE_DIR, or the user's cache folder, or else a private temporary one."""
    with suppress(OSError, RuntimeError):
        chosen = os.environ.get("BACKLOAD_CACHE_DIR")
        folder = Path(chosen or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "backload")
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    folder = Path(tempfile.gettempdir()) / f"backload-cache-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    # Code is loaded from here, so nobody else may have made it or be able to write to it.
    if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
        return folder
    return Path(tempfile.mkdtemp(prefix="backload-cache-"))
