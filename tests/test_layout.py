"""One name means one thing."""

import ast
from collections import Counter

from tests.support.processes import ROOT

SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for package in ("scsim", "optimizer", "validation")
    for path in (ROOT / package).rglob("*.py")
}


def test_no_two_classes_share_a_name():
    trees = map(ast.parse, SOURCES.values())
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
