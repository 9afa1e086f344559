"""Which Windows code page a file is in. Nothing in the file says, so this is a guess that the user is told of."""

import locale
import re

# What text looks like when it is read in the right code page. On a tie the first wins.
_TYPICAL = {
    "cp1252": r"(?<![^\x00-\x7f])(?:[À-ÿŒœŠšŽž]{1,2}|[\xa0°²µ€£×–—‘’“”«»…])(?![^\x00-\x7f])",
    "cp1250": r"(?<![^\x00-\x7f])[À-ž]{1,3}(?![^\x00-\x7f])",
    "cp1251": r"(?<![A-Za-z])\b(?:[А-ЯЁ]?[а-яёіїєґ]+|[А-ЯЁ]+)\b(?![A-Za-z])",
    "cp949": r"[가-힣]+",
    "gbk": r"[\u4e00-\u9fff\u3000-\u303f\uff01-\uff5e]+",
    "cp932": r"[\u3000-\u30ff\u4e00-\u9fff]*[\u3040-\u30ff][\u3000-\u30ff\u4e00-\u9fff]*",
}
# These two can read nearly any pair of bytes, so only their everyday characters count.
_EVERYDAY = {"cp949": "iso2022_kr", "gbk": "gb2312"}
_FOREIGN = re.compile(r"[^\x00-\x7f]")
_SAMPLE_BYTES = 100_000
_STRAY = re.compile("[\udc80-\udcff]")
MIXED = "a mix of UTF-8 and cp1252"


def likely(content: bytes) -> list[str]:
    """The likeliest first. Among equals, this machine's own, which is what a spreadsheet here would have used."""
    own = locale.getencoding().lower().replace("cp936", "gbk")
    lines = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    pages = sorted(_TYPICAL, key=lambda page: (-_typical_share(lines.decode(page, "replace"), page), page != own))
    as_utf8 = lines.decode("utf-8", "surrogateescape")
    if len(_FOREIGN.findall(as_utf8)) > 3 * len(_STRAY.findall(as_utf8)):
        return [MIXED, *pages]
    return [own, *pages] if own.startswith("cp") and own not in _TYPICAL else pages


def mend(content: bytes) -> str:
    """UTF-8 into which another editor has put a few bytes of its own."""
    text = content.decode("utf-8", "surrogateescape")
    return _STRAY.sub(lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)


def sample(text: str) -> str:
    """The first word with a letter that depends on the code page."""
    foreign = _FOREIGN.search(text)
    near = text[max(foreign.start() - 15, 0) : foreign.start() + 15] if foreign else ""
    return next((word for word in re.split(r'[\x00-\x20,;"]', near) if not word.isascii()), "")


def _typical_share(text: str, page: str) -> float:
    typical = "".join(re.findall(_TYPICAL[page], text))
    if page in _EVERYDAY:
        typical = typical.encode(_EVERYDAY[page], "ignore").decode(_EVERYDAY[page])
    return len(_FOREIGN.findall(typical)) / max(len(_FOREIGN.findall(text)), 1)
