"""What a title hints at when it is none of the names in `headers`. The cells must bear a hint out."""

import difflib
import re
import unicodedata
from enum import IntEnum

from dlbp_models._files.sheets import durations
from dlbp_models._files.sheets.vocabulary import normal

_COUNT = r"\b(number|no|nr|count|sum) of\b|\b(count|level|lag|type|weight|times?|stations?)\b|^(n|num|no) "
_SURELY = r"\bpr(a?e|é)[cd]e[cd]|\bprereq|\bpre req|\bsuc+es+(or|eur)|\bfollower"
_RELATIONS = {
    "after": r"\bpred(ec\w*|s)?\b|\bpreced(ing|ents?|entes?|ences?|encias?|ed)\b|\bprec\b|\bprior\b|\bprev(ious)?\b"
    r"|\bprereq|\bpre req|\bdepends?\b|\bdependenc|\bdependent (on|upon)\b|\bfollows\b|\b(?<!that )must follow\b"
    r"|\bthat must precede\b|\bupstream\b|\bblocked by\b|^((must|can|only|be|do|done|comes?|starts?|task) )*after\b"
    r"|\bvorganger|\banteced|紧前|前置|先行",
    "before": r"\bsuc+es+(ors?|eurs?|ores|oras?)\b|\bsucc\b|\bsucceeding\b|\bfollow(ers?|ing|ed by)\b|\bnext\b"
    r"|\bprecedes\b|\bthat (must )?follows?\b|\bdownstream\b|\bsubsequent\b|\bblocks\b|\bnachfolger|紧后|后续",
}
_RESTRICTIONS = {
    "allowed_stations": r"\b(allowed|fixed|permitted|eligible|possible|required|only|locked|pinned|forbidden|must be)"
    r"( at| to| in| on)? (work ?)?stations?\b|\bstations? (allowed|restrictions?|constraints?|fixed)\b",
    "required": r"^(is )?(required|mandatory|compulsory|must (do|be done|remove|be removed))( task)?( y n| yes no)?$",
    "apart": r"^(keep |kept )?apart\b|\bnot (with|together|(at |in |on )?(the )?same)\b|\bseparate(d)? from\b"
    r"|\bnegative zoning\b|\bdifferent stations?\b|\bincompatib|\bcannot (share|be with)\b",
    "together": r"\btogether\b|\bsame (work ?)?station\b|\blinked\b|\bzoning\b",
}
_LABEL = (
    r"\b(number|no) of\b|\b(qty|quantity|count|pcs|pieces|(work ?)?stations?|ws|operators?|workers?|crew|manpower|"
    r"weight|mass|energy|power|priority|rank|level|grade|class|category|group|zone|area|line|models?|variant|skill|"
    r"freq\w*|demand|hazard\w*|risk|score|rating|allowance|difficulty|critical|sd|std|dev\w*|varian\w*|min|max|mean|"
    r"costs?|price|values?|times?|duration|obs\w*|trial|reading|cycle|screws?|bolts?|fasteners?|tools?|machines?|"
    r"parts?|components?|shift|revision|rev|size|length|slack|float|"
    r"(early|earliest|late|latest) (start|finish)|kg|kwh|mm)\b"
)
_QUANTITY = r"\b(qty|quantity|pcs|pieces|repeats|repetitions|frequency|freq|anzahl|menge)\b|数量|^(count|units)$"
# Figures under such a title are plainly no times or counts.
_AMOUNT = (
    r"\b(weights?|mass|energy|power|torque|force|temp(erature)?|volume|length|width|height|depth|distance|size|area|"
    r"voltage|noise|ghg|co|carbon|emissions?|gewicht|kg|kwh|nm|mm|"
    r"costs?|prices?|values?|revenue|profit|wages?|salary|pay|(hourly|labou?r) rate|eur|usd|gbp|cny|"
    r"risks?|hazard\w*|rula|reba|ergonomics?|scores?|difficulty|priority|rank|level|grade|class|category|group|zone|"
    r"type|skill|(work ?)?station|ws|line|plant|sku|code|id|ref|drawing|page|row|seq(uence)?|order|index|"
    r"p n|article|serial|material|bin|of total|recyclab\w+|time ?stamp|department|building|batch|"
    r"(?<=\w )(no|nr|number)|rev|revision|version|date|year|notes?|remarks?|comments?|followers|of tasks|"
    r"sd|stdev|stddev|dev|deviation|sigma|var|variance|cv|slack|float|(early|earliest|late|latest) (start|finish))\b"
    r"|^(no|nr|number|shift|week|start)$|重量"
)
_OTHER_UNIT = r"[(\[] ?(g|t|lbs?|k?w|wh|[km]?j|n|cm|m[2²3³]|m?l|db|v|° ?[cf]|[$€£¥]|eur|usd)( ?/ ?\w+)? ?[)\]]"
_COUNT_OR_LIMIT = (
    r"\b(number|no|nr) of (?!followers|tasks$)"
    r"|\b(count|parallel|copies|factor|multiplier|max\w*|limit|capacity|needed)\b"
)
_LINE = (
    r"\b(cycle|takt|(work ?)?stations?|shifts|demand|volume|output|throughput|breaks?|lunch|downtime|"
    r"efficiency|oee|uptime|availab\w+|utili[sz]ation|allowance|operators|workers|layout$)\b"
)
_READING = (
    r"\b(observed|obs|observation|trial|run|reading|sample|rep|normal|basic|measured)\b|^(t|time|cycle) \d+( \w+)?$"
)
_OF_A_SCHEDULE = r"\b(start|end|finish|lead|cumulative|slack|stamp|remaining|idle)\b"
_PER_PIECE = r"\b(per (unit|piece|pc|part|item|screw|fastener)|each)\b|^unit time\b"
_ORDER = r"\b(before|after|until|first|must|wait\w*|with|needs?|relation\w*|constraints?|pairs?)\b"
_TIME = (
    r"\b(times?|durations?|dur|sam|smv|ct|work content|\w*zeit|dauer|tiempo|duracion|temps|duree|tempo|tijd)\b"
    "|时间|時間|工时"
)
_MEAN = r"\b(mean|avg|ave|average|expected|mittel\w*|promedio|moyen\w*)\b"
_SPREAD = r"\b(sd|stdev|stddev|std dev\w*|deviation|sigma|var|variance|cv|range)\b"
_BOUND = (
    r"\b(min|max|minimum|maximum|median|mode|low|high|best|worst|slowest|fastest|optimistic|pessimistic|likely|p \d+)\b"
)
_NOT_WORK = r"\b(set ?up|changeover|idle|wait\w*|start|end|finish|takt|lead|cumulative|slack|stamp|remaining)\b"
_MEASURE = (
    r"\b(manual|machine|auto|walk\w*|total|before|after|old|new|current|proposed|planned|actual|target|observed|obs|"
    r"observation|trial|run|reading|sample|cycle|rep|normal|standard|std|estimated?|est|measured|va|nva)\b"
)


class TimeRank(IntEnum):
    """How good a claim a title has to be the tasks' times."""

    NONE = 0
    SIDE_FIGURE = 1
    PLAIN = 2
    MEAN = 3
    STANDARD = 4


def words(title: str) -> str:
    """`TaskTime_2 (s)` as `task time 2 s`."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title[:200]).replace("#", " no "))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", "".join(c for c in text if not unicodedata.combining(c)).casefold()))


def relation(title: str) -> str | None:
    """`after`, `after_any` or `before`."""
    text = words(title)
    found = [field for field, pattern in _RELATIONS.items() if re.search(pattern, text)]
    if len(found) != 1 or re.search(_COUNT, text) or re.search(r"\b(not|never|cannot)\b", text):
        return None
    if re.search(r"\b(or|any|one of|either|alternative)\b", text.replace("if any", "")):
        return "after_any" if found == ["after"] and "and" not in text.split() else None
    return found[0]


def surely_relation(title: str) -> bool:
    return relation(title) is not None and re.search(_SURELY, words(title)) is not None


def restriction(title: str) -> str | None:
    text = words(title)
    found = next((field for field, pattern in _RESTRICTIONS.items() if re.search(pattern, text)), None)
    return found or next(
        iter(difflib.get_close_matches(normal(title), ["allowed_stations", "together"], 1, 0.87)), None
    )


def is_label(title: str) -> bool:
    """Whether the title promises a quantity or a class, whose values may equal tasks' ids by chance."""
    return bool(re.search(_LABEL, words(title))) and not re.search(_ORDER, words(title)) and not relation(title)


def is_quantity(title: str) -> bool:
    return words(title) == "times done" or (
        bool(re.search(_QUANTITY, words(title))) and not re.search(f"{_TIME}|{_PER_PIECE}", words(title))
    )


def is_amount(title: str) -> bool:
    """Whether figures under the title are plainly no times, counts or limits: weights, prices, scores, codes."""
    text = words(title)
    is_plain = re.search(_AMOUNT, text) or re.search(_OTHER_UNIT, title, re.I)
    return bool(is_plain) and not (re.search(_COUNT_OR_LIMIT, text) or is_quantity(title) or is_work(title))


def is_of_the_line(title: str) -> bool:
    """Whether a figure beside the title may be a setting of the line."""
    return re.search(_LINE, words(title)) is not None


def is_work(title: str) -> bool:
    """Whether it may be a time that a task takes, and not a statistic, a reading or a price of one."""
    text = words(title)
    is_about = re.search(f"{_SPREAD}|{_BOUND}|{_OF_A_SCHEDULE}|{_READING}|\\b(cost|price)\\b", _without_minutes(text))
    return (
        bool(time_rank(title) or re.search(r"\b(set ?up|changeover|walk\w*|handling|wait\w*)\b", text)) and not is_about
    )


def is_about_a_time(title: str) -> bool:
    """Whether it is a stopwatch reading, a statistic or a schedule's figure."""
    text = words(title)
    return not is_work(title) and bool(time_rank(title) or re.search(_READING, text))


def _without_minutes(text: str) -> str:
    """After other words, `min` is the unit and not the minimum."""
    return re.sub(r"(?<=.) min$", "", text)


def time_rank(title: str) -> TimeRank:
    text = words(title)
    bare = re.sub(f"{_MEAN}|{_SPREAD}|{_BOUND}", "", text).strip()
    in_brackets = re.search(r"[(\[]([^()\[\]]{2,}|(?<= .)s)[)\]]\s*$", title)
    timed = re.search(_TIME, text) or (in_brackets and durations.unit_named(in_brackets[1]))
    if not (timed or (text and (not bare or (durations.unit_named(bare) and len(text) > 1)))) or relation(title):
        return TimeRank.NONE
    if re.search(f"{_SPREAD}|{_BOUND}|{_NOT_WORK}", _without_minutes(text)):
        return TimeRank.SIDE_FIGURE
    if re.search(r"\b(standard|std|sam|smv)\b", text):
        return TimeRank.STANDARD if timed else TimeRank.SIDE_FIGURE
    return TimeRank.MEAN if re.search(_MEAN, text) else TimeRank.PLAIN


def are_measures(keys: list[str]) -> bool:
    """Whether `time X`, `time Y` are figures about one time, such as its mean, and not the times of two models."""
    texts = [words(key) for key in keys]
    sure = any(re.search(f"{_MEAN}|{_SPREAD}", text) for text in texts)
    return sure or all(re.search(f"{_BOUND}|{_NOT_WORK}|{_MEASURE}", text) for text in texts)


def is_minimum(title: str, others: list[str]) -> bool:
    """`time min` is in minutes, unless `time max` or `time mean` stands beside it."""
    twins = {normal(title).replace("min", word) for word in ("max", "mean", "avg", "average")}
    return "min" in words(title).split() and any(normal(other) in twins for other in others)
