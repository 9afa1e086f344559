"""Where the shipped instances and studies are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def folder(name: str) -> Path:
    """A data folder: inside the package when installed from a wheel, beside it in a checkout."""
    installed = _PACKAGE / "_data" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def instances() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder("instances").glob("*.json"))}
