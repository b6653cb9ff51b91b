"""Write the scorecard from the rows that the experiments left beside their runs."""

import argparse
import json
import math
from dataclasses import dataclass
from pathlib import Path

# One tolerance for every number of the paper, so that none is fitted to our value.
TOLERANCE = 0.1
ORDER = [
    "steady_state",
    "initial_states",
    "lesion",
    "single_contact",
    "barrel",
    "bounded",
    "theory",
]
VERDICTS = AGREES, DIFFERS, NOT_TESTED = "agrees", "differs", "not tested"

INTRODUCTION = f"""\
# Scorecard

What the paper states, beside what the scripts in `experiments/` measure.
`python experiments/scorecard.py` writes this page from their results.

A number agrees if ours is within {TOLERANCE:.0%} of the paper's. Every other row names its
criterion. [Experiments](experiments.md) has the figures and the causes of the differences.
"""


@dataclass(frozen=True)
class Row:
    source: str
    statistic: str
    paper: str
    ours: str
    criterion: str
    verdict: str


def number(source: str, statistic: str, paper: float, ours: float | None, form: str = ".3g") -> Row:
    """A number that the paper states. `form` is the format of both values."""
    if ours is None or math.isnan(ours):
        return not_tested(source, statistic, format(paper, form), "the run has no such data")
    holds = abs(ours - paper) <= TOLERANCE * abs(paper)
    criterion = f"within {TOLERANCE:.0%}"
    return claim(source, statistic, format(paper, form), format(ours, form), criterion, holds)


def claim(source: str, statistic: str, paper: str, ours: str, criterion: str, holds: bool) -> Row:
    """A statement of the paper, with the criterion that `holds` evaluates."""
    return Row(source, statistic, paper, ours, criterion, AGREES if holds else DIFFERS)


def not_tested(source: str, statistic: str, paper: str, reason: str) -> Row:
    return Row(source, statistic, paper, "", reason, NOT_TESTED)


def markdown_table(rows: list[Row]) -> str:
    lines = [
        "| Source | Statistic | Paper | Ours | Criterion | Verdict |",
        "|---|---|---|---|---|---|",
    ]
    for row in rows:
        verdict = f"**{row.verdict}**" if row.verdict == DIFFERS else row.verdict
        cells = [row.source, row.statistic, row.paper, row.ours, row.criterion, verdict]
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines)


def page(files: list[Path]) -> str:
    overview = ["| Experiment | Agrees | Differs | Not tested |", "|---|---|---|---|"]
    sections = []
    rank = {name: index for index, name in enumerate(ORDER)}
    for file in sorted(files, key=lambda file: (rank.get(file.stem, len(ORDER)), file.stem)):
        card = json.loads(file.read_text(encoding="utf-8"))
        rows = [Row(**row) for row in card["rows"]]
        counts = [str(sum(row.verdict == verdict for row in rows)) for verdict in VERDICTS]
        overview.append(f"| {card['title']} | {' | '.join(counts)} |")
        method = f"`python experiments/{file.stem}.py`. {card['method']}"
        sections.append(f"## {card['title']}\n\n{method}\n\n{markdown_table(rows)}\n")
    return "\n".join([INTRODUCTION, "\n".join(overview) + "\n", *sections])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs"), help="the experiments' --out")
    default_page = Path(__file__).parent.parent / "docs" / "scorecard.md"
    parser.add_argument("--page", type=Path, default=default_page, help="the file to write")
    arguments = parser.parse_args()
    files = list((arguments.out / "scores").glob("*.json"))
    if not files:
        parser.exit(1, f"{arguments.out / 'scores'} holds no results. Run an experiment first.\n")
    arguments.page.parent.mkdir(parents=True, exist_ok=True)
    arguments.page.write_text(page(files), encoding="utf-8")
    print(f"Wrote {arguments.page} from: {', '.join(sorted(file.stem for file in files))}")


if __name__ == "__main__":
    main()
