"""Whether the copy of tomo that runs is the one that the reader has in front of them."""

from pathlib import Path

from tomo.files.resources import DATA
from tomo.reproduction.catalogue import OURS, files_in
from tomo.reproduction.record import LIBRARY, checksums


def checkout_around(folder: Path) -> Path | None:
    """Return the checkout of this project that holds `folder`, if there is one."""
    for place in [folder, *folder.parents]:
        if (place / "tomo/__init__.py").is_file() and (place / "notebooks").is_dir():
            return place
    return None


def differences_from(checkout: Path) -> list[str]:
    """Name the code, notebooks, data and figures in which a checkout differs from the copy that runs."""
    running, theirs = _contents(LIBRARY, DATA.parent), _contents(checkout / "tomo", checkout)
    return sorted({name for name, _ in running.items() ^ theirs.items()})


def _contents(library: Path, root: Path) -> dict[str, str]:
    notebooks = [root / "notebooks" / f"{name}.ipynb" for name in OURS]
    others = [*notebooks, *files_in(root / "data"), *files_in(root / "figures")]
    return checksums(files_in(library, "*.py"), library.parent) | checksums(others, root)
