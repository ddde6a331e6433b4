"""Runs the commands in a page's `console` blocks, and compares what they print with the page.

usage: transcript.py [--write] PAGE

The commands share one shell, which starts in the current folder. Each must succeed, unless it ends
in a comment such as `# exits 1`. A line of `...` in the page stands for any lines. With --write,
output that no longer matches is replaced in the page.
"""
import math
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?|-?\d+e[-+]?\d+)")
# Another processor rounds differently, and an iteration may then stop one step apart.
TOLERANCE = 0.02
END = "end of the command, with exit code "


@dataclass
class Step:
    command: str
    shown: str
    start: int  # where `shown` lies in the page


def steps_of(page: str) -> list[Step]:
    command = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
    return [Step(match[1], match[2], match.start(2))
            for block in re.finditer(r"^```console\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
            for match in command.finditer(page, block.start(1), block.end(1))]


def run(steps: list[Step]) -> list[tuple[str, int]]:
    """Each step's output, with standard error mixed in as on a terminal, and its exit code."""
    script = "".join(f'{step.command}\necho "{END}$?"\n' for step in steps)
    printed = subprocess.run(["bash", "-o", "pipefail", "-c", script], stdin=subprocess.DEVNULL,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    parts = re.split(END + r"(\d+)\n", printed)
    return [(text, int(code)) for text, code in zip(parts[::2], parts[1::2])]


def same_number(printed: str, shown: str) -> bool:
    digits, _, exponent = shown.partition("e")
    last_place = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return math.isclose(float(printed), float(shown), rel_tol=TOLERANCE, abs_tol=1.01 * last_place)


def same_line(printed: str, shown: str) -> bool:
    # Splitting leaves the text at the even places and the numbers at the odd ones.
    a, b = (NUMBER.split(" ".join(line.split())) for line in (printed, shown))
    return a[::2] == b[::2] and all(map(same_number, a[1::2], b[1::2]))


def matches(printed: list[str], shown: list[str]) -> bool:
    if shown[:1] == ["..."]:
        return any(matches(printed[k:], shown[1:]) for k in range(len(printed) + 1))
    if not printed or not shown:
        return printed == shown
    return same_line(printed[0], shown[0]) and matches(printed[1:], shown[1:])


def main(arguments: list[str]) -> int:
    write = arguments[:1] == ["--write"]
    if len(arguments) != 1 + write:
        sys.exit(__doc__)
    path = Path(arguments[-1])
    page = path.read_text()
    steps = steps_of(page)
    faults = []
    for step, (printed, code) in reversed(list(zip(steps, run(steps), strict=True))):
        expected = re.search(r"# exits (\d+)", step.command)
        if code != (int(expected[1]) if expected else 0):
            faults.append(f"$ {step.command}\n{printed}exited with {code}")
        elif not matches(printed.splitlines(), step.shown.splitlines()):
            page = page[:step.start] + printed + page[step.start + len(step.shown):]
            if not write:
                faults.append(f"$ {step.command}\n{printed}but the page shows\n{step.shown}")
    if write:
        path.write_text(page)
    print(*reversed(faults), f"{path.name}: {len(steps)} commands, {len(faults)} wrong", sep="\n")
    return int(bool(faults) or not steps)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
