"""The glossary follows the source when something is renamed or moved."""

import re

from tests.support.processes import ROOT


def test_each_term_is_held_where_the_glossary_says():
    text = (ROOT / "docs" / "reference" / "glossary.md").read_text(encoding="utf-8")
    rows = re.findall(r"`(\w+)` \| `([\w/]+\.py)` \|$", text, re.MULTILINE)
    assert rows
    for name, path in rows:
        source = (ROOT / path).read_text(encoding="utf-8")
        assert re.search(rf"^(class|def) {name}\b", source, re.MULTILINE), (name, path)
