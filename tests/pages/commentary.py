"""A page that comments on stored results, and a record of which of its words a test has checked."""

import html
import json
import re

import pandas as pd

from tomo.files.resources import NOTEBOOKS, RESULTS
from tomo.reproduction.catalogue import OURS

# Digits that are no result: links, code, equations, names such as R1 and m3, and references to the paper.
NO_RESULT = re.compile(
    r"\[\d\d\w*\]\([^)]*\)|\]\([^)]*\)|`[^`]*`|\$[^$]*\$|[A-Za-z_]\d+|95% confidence|(?m:^\d\. )"
    r"|(Figures?|Eq\.|Notebooks?|notebooks?|Proposition|Theorem) [\w.]+( (and|to) \d+)?"
)


def stored(name):
    return pd.read_csv(RESULTS / f"{name}.csv")


def one_line(text):
    return " ".join(text.split())


class Page:
    """The Markdown cells tagged `commentary` of the notebook with this number."""

    def __init__(self, number):
        file = NOTEBOOKS / f"{OURS[int(number)]}.ipynb"
        cells = json.loads(file.read_bytes())["cells"]
        self.remarks = ["".join(cell["source"]) for cell in cells if "commentary" in cell["metadata"].get("tags", [])]
        self.said = []
        outputs = [output.get("data", output) for cell in cells for output in cell.get("outputs", [])]
        texts = ["".join(part[kind]) for part in outputs for kind in part if kind.startswith("text")]
        self.outputs = one_line(html.unescape(re.sub("<[^>]+>", " ", " ".join(texts))))

    def says(self, words, because=True):
        """Assert that the page has these words, and that what they claim holds. Build them from the stored results."""
        assert any(words in one_line(remark) for remark in self.remarks), f"the page does not say: {words}"
        assert because, f"the stored results do not bear out: {words}"
        self.said.append(words)

    def unchecked(self):
        """Each remark of which no word was checked, and each number that stands outside the checked words."""
        for remark in self.remarks:
            rest = one_line(re.sub(r"(?m)^\d\. ", "", remark))
            checked = [words for words in self.said if words in rest]
            for words in sorted(checked, key=len, reverse=True):
                rest = rest.replace(words, " ")
            if not checked:
                yield remark
            yield from re.findall(r".{0,30}\d.{0,30}", NO_RESULT.sub("", rest))
