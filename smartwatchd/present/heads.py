"""The words for the reallocated sectors of each head, which Seagate's FARM log counts."""

from collections.abc import Sequence

from smartwatchd.present.text import count


def head_facts(reallocated: Sequence[int]) -> list[tuple[str, str]]:
    """Each with its label. Heads are numbered from 0, as smartctl numbers them."""
    if not reallocated:
        return []
    total, most = sum(reallocated), max(reallocated)
    if not total:
        return [("Heads", f"no reallocated sectors under any of its {count(len(reallocated), 'head')}")]
    each = ", ".join(f"head {head}: {sectors:,}" for head, sectors in enumerate(reallocated))
    facts = [("Heads", f"reallocated sectors under {each}")]
    if len(reallocated) > 1 and 2 * most > total:
        share = f"{most:,} of {total:,}"
        facts.append(("Worst head", f"head {reallocated.index(most)} holds most of them ({share})"))
    return facts
