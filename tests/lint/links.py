"""Checks that each page and heading that the project points to exists. usage: links.py FILE..."""
import re
import sys
from pathlib import Path


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(path: Path) -> list[str]:
    text = path.read_text(errors="replace")
    if path.suffix == ".md":
        links, base = re.findall(r"\]\(([^):\s]+)\)", text), path.parent
    else:
        links, base = re.findall(r"\bdocs/[\w-]+\.md", text), Path()
    dead = []
    for link in links:
        name, _, anchor = link.partition("#")
        target = base / name if name else path
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            dead.append(f"{path}: {link} does not exist")
    return dead


if __name__ == "__main__":
    sys.exit("\n".join(line for name in sys.argv[1:] for line in dead_links(Path(name))) or 0)
