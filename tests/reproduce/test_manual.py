import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_every_function_and_test_that_the_page_names_exists():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", page)
    assert len(named) > 30
    for path, name in named:
        folder = "tests" if name.startswith("test_") else "src/edgehedge"
        source = (ROOT / folder / path).read_text(encoding="utf-8")
        assert re.search(rf"^(def|class) {name}\b", source, re.MULTILINE), (path, name)
