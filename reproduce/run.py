"""Redo the papers' experiments, and write the tables and figures of docs/papers.md."""

import re
from pathlib import Path

import benefit
import haar
import onion
import skewness

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(rows: list[list[str]]) -> str:
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body))


def main() -> None:
    page, figures = DOCS / "papers.md", DOCS / "figures"
    text = page.read_text(encoding="utf-8")
    for experiment in (haar, skewness, onion, benefit):
        for name, rows in experiment.run(figures).items():
            print(table := markdown(rows), end="\n\n", flush=True)
            place = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
            text, found = place.subn(f"\n{table}\n\n", text, count=1)
            assert found == 1, name
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
