"""Fills in the findings that open README.md from claims.md. Run it after `dlbp validate --out validation`."""

import re
from pathlib import Path

HERE = Path(__file__).parent
BLOCK = re.compile(r"(?<=<!-- findings -->\n).*(?=<!-- end of findings -->)", re.DOTALL)


def findings(claims_page: str) -> str:
    """The tally, and then each claim that does not simply hold, with its verdict."""
    opening, *studies = claims_page.split("\n## ")
    lines = [line for line in opening.splitlines() if line.startswith("|")]
    for study in studies:
        title, *rows = study.splitlines()
        claims = [row.removeprefix("| ").split(" | ")[:2] for row in rows if row.startswith("| ")][2:]
        if doubted := [(claim, verdict) for claim, verdict in claims if not re.fullmatch(r"holds( \(.*\))?", verdict)]:
            lines += ["", f"{title}:", ""]
            lines += [f"- {claim.removesuffix(' †')} **{verdict.capitalize()}.**" for claim, verdict in doubted]
    return "\n".join(lines) + "\n"


def readme() -> str:
    block = findings((HERE / "claims.md").read_text(encoding="utf-8"))
    return BLOCK.sub(lambda _: block, (HERE / "README.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    (HERE / "README.md").write_text(readme(), encoding="utf-8")
