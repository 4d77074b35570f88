"""Settings for `make site`, which builds the README, the notebooks and the manual where they lie."""

import json
import re
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

ROOT = Path(__file__).parents[2]

project = html_title = "tomo"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "notebooks/*.ipynb", "docs/*.md", "data/README.md"]
exclude_patterns = [".*", "build", "out"]  # not even searched

nb_execution_mode = "off"  # the stored outputs are shown
nb_render_markdown_format = "myst"  # computed sentences hold links and equations too
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

html_theme = "furo"
html_extra_path = ["index.html"]
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_use_index = False


def add_contents(_: Sphinx, page: str, source: list[str]) -> None:
    """List every notebook under its number and question, and the manual's pages in the order of the README's table."""
    if page != root_doc:
        return
    notebooks = [f"{file.stem[:2]}. {question(file)} <notebooks/{file.stem}>" for file in files("notebooks/*.ipynb")]
    manual = [file.relative_to(ROOT).as_posix() for file in files("docs/*.md") + files("data/README.md")]
    manual.sort(key=source[0].rfind)
    for caption, entries in {"Notebooks": notebooks, "Manual": manual}.items():
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```", ""])


def files(pattern: str) -> list[Path]:
    """Return the project's files that match, in order."""
    return sorted(ROOT.glob(pattern))


def question(notebook: Path) -> str:
    """Return a notebook's title."""
    return json.loads(notebook.read_bytes())["cells"][0]["source"][0].strip("# \n")


def lower_anchors(_: Sphinx, __: str, source: list[str]) -> None:
    """Write links to our own headings in small letters. Jupyter keeps a heading's capitals, and MyST does not."""
    source[0] = re.sub(r"(\]\([\w./-]*#)([\w-]+)", lambda link: link[1] + link[2].lower(), source[0])


def leave_equations_whole(_: Sphinx, page: nodes.document) -> None:
    """Keep Sphinx from wrapping an equation of several lines in `split`, where MathJax refuses its number."""
    for equation in page.findall(nodes.math_block):
        equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
        equation["no-wrap"] = True


def unlink_folders(_: Sphinx, page: nodes.document) -> None:
    """Leave only the words of a link to a folder, which GitHub can show and a static site cannot."""
    for link in list(page.findall(pending_xref)):
        if (Path(page["source"]).parent / link["reftarget"]).is_dir():
            link.replace_self(link.children)


def setup(app: Sphinx) -> None:
    """Sphinx calls this."""
    app.connect("source-read", add_contents)
    app.connect("source-read", lower_anchors)
    app.connect("doctree-read", leave_equations_whole)
    app.connect("doctree-read", unlink_folders)
