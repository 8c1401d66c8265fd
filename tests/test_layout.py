import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "autorig"


def test_imports_point_one_way():
    needs = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        top = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        needs[top] |= set(re.findall(r"^\s*from autorig\.(\w+)", path.read_text(), re.MULTILINE)) - {top}
    order = list(TopologicalSorter(needs).static_order())  # raises on a cycle
    assert order.index("model") < order.index("fitting") < order.index("jobs") < order.index("cli")
