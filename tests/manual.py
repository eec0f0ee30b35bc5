"""The examples in the manual, so that tests can run them."""

import re

from reference import ROOT


def blocks(page):
    """The language and the text of each example, in order."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def examples(page, language):
    return [text for own, text in blocks(page) if own == language]
