"""Starting another Python process."""

import subprocess
import sys
from typing import Any


def python_running(code: str) -> list[str]:
    """The command for an interpreter that finds the same modules as this one."""
    return [sys.executable, "-c", f"import sys; sys.path[:] = sys.argv[1:]; {code}", *sys.path]


def apart() -> dict[str, Any]:
    """In a group of its own, a process is spared the terminal's Ctrl-C. Windows ignores `start_new_session`."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
