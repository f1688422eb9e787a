"""The long run of tests/differential: drawn circuits, held to a plain state vector.

`python -m benchmarks.differential` examines the seeds 0 to 499. Add `17` for one seed, or
`500..999` for others. The exit status is 1 after a wrong answer or a traceback.
"""

import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.measuring import show
from qaa_opt.base.notation import parse_range
from tests.differential.checks import Finding, examine

_OUTCOMES = "right", "refused", "wrong", "traceback"


def main(seeds: str = "0..499") -> int:
    """Print each fault as it is found and then a summary, and return the number of faults."""
    first, last = parse_range(seeds)
    findings: list[Finding] = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, last + 1):
            findings += (new := examine(seed, Path(folder)))
            for each in new:
                if each.is_fault:
                    print(f"Seed {seed}, {each.problem}\n{each.check}: {each.detail}\n", flush=True)
    counts = Counter((each.check, each.outcome) for each in findings)
    checks = sorted({each.check for each in findings})
    rows = [[check, *(counts[check, outcome] for outcome in _OUTCOMES)] for check in checks]
    show(f"{last - first + 1:,} drawn problems", ["check", *_OUTCOMES], rows)
    refusals = Counter(_reason(each) for each in findings if each.outcome == "refused")
    show("Refusals", ["times", "check", "reason"], [[n, *x] for x, n in refusals.most_common()])
    return sum(each.is_fault for each in findings)


def _reason(finding: Finding) -> tuple[str, str]:
    check = finding.check if finding.is_oracle else "drawn as no oracle"
    return check, re.sub(r"\d[\d.e+-]*", "#", finding.detail.partition(":")[0])


if __name__ == "__main__":
    sys.exit(1 if main(*sys.argv[1:]) else 0)
