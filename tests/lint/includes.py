"""Checks that the includes in lib run one way. Run it from the top of the checkout."""
import graphlib
import re
import sys
from pathlib import Path

# A folder may include itself and the layers before its own.
LAYERS = [["runtime"], ["base"], ["network"], ["spectral"], ["estimation"], ["plan"], ["design"],
          ["analysis"], ["io"], ["stream", "codegen", "report"], ["cli"]]
LAYER_OF = {folder: k for k, folders in enumerate(LAYERS) for folder in folders}
# The folder that implements each public header.
PUBLIC = {"error": "base", "options": "base", "network": "network", "operators": "network",
          "plan": "plan"}
LIB = Path("lib")


def module_of(path: Path) -> str:
    """A source and its header count as one."""
    return path.relative_to(LIB).with_suffix("").as_posix()


def included_modules(path: Path) -> list[str]:
    text = path.read_text()
    names = re.findall(r'^#include "(.+)"', text, re.MULTILINE)
    found = [root / name for name in names for root in (LIB, path.parent) if (root / name).exists()]
    public = re.findall(r"^#include <diracflow/design/(\w+)\.hpp>", text, re.MULTILINE)
    return [module_of(file) for file in found] + [f"{PUBLIC[name]}/<{name}>" for name in public]


def main() -> int:
    faults = []
    uses: dict[str, set[str]] = {}
    for path in sorted(LIB.rglob("*.[ch]pp")):
        module = module_of(path)
        folder = module.split("/")[0]
        for used in set(included_modules(path)) - {module}:
            uses.setdefault(module, set()).add(used)
            other = used.split("/")[0]
            if other != folder and LAYER_OF[other] >= LAYER_OF[folder]:
                faults.append(f"{path}: {folder} may not include {used}")
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        faults.append("includes run in a circle: " + " <- ".join(error.args[1]))
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults) or not uses)


if __name__ == "__main__":
    sys.exit(main())
