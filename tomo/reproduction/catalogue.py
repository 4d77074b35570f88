"""Which notebooks and files are the project's, among those that readers and their programs leave beside them."""

from pathlib import Path

OURS = [
    "00_overview",
    "01_worked_example",
    "02_submodularity_and_alpha",
    "03_bics",
    "04_minnesota",
    "05_dynamic_failures",
    "06_fewer_probes",
    "07_speed_and_scale",
    "08_your_network",
    "09_noisy_probes",
    "10_failures_over_time",
    "11_your_own_strategy",
    "12_where_to_put_monitors",
]
LITTER = (".", "~$", "Thumbs.db", "desktop.ini")  # how the names begin that JupyterLab, Excel and file managers leave


def files_in(folder: Path, pattern: str = "*") -> list[Path]:
    """List the files in a folder and below it, without the litter."""
    found = sorted(filter(Path.is_file, folder.rglob(pattern)))
    return [file for file in found if not any(part.startswith(LITTER) for part in file.relative_to(folder).parts)]
