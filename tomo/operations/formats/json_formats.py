"""Traces that come as JSON: RIPE Atlas, scamper and mtr."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from tomo.operations.formats.entries import NO_TRACE, Entry, Skip
from tomo.operations.formats.hops import Trace, address, between, host_of
from tomo.operations.formats.mtr import counted_hop, table_trace
from tomo.operations.grouping import grouped

MOST_HOPS = 255
ATLAS_MOST_HOPS = 32
STAR = {"x": "*"}
_shared = cache(tuple[int, int])  # equal counts share an object, since a day of Atlas has millions


def from_record(record: Any) -> Entry | None:
    """Return a record's trace, or why it gives none. Return None for scamper's bookkeeping."""
    try:
        return None if record.get("type") in ("cycle-start", "cycle-stop", "list") else _entry(record)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return Entry(NO_TRACE, skipped=Skip.MALFORMED)


def _entry(record: dict[str, Any]) -> Entry:
    kind = record.get("type")
    if "report" in record:
        run, hubs = record["report"]["mtr"], record["report"].get("hubs", [])
        rows = [counted_hop(hub["host"], {"Snt": run.get("tests")} | hub) for hub in hubs]
        return Entry(table_trace(between(run.get("src"), run.get("dst")), rows, int(run.get("tests", 1))))
    if kind is None and "losspercent" in str(record.get("hops")):  # mtr's JSON, as some of its forks write it
        rows = []
        for hop in record["hops"]:
            host = f"{hop.get('host') or hop.get('ipaddr') or '???'} ({hop.get('ipaddr') or ''})"
            rows.append(counted_hop(host, {"Loss%": hop["losspercent"], "Snt": hop["sent"]}))
        return Entry(table_trace(between(record.get("src"), record.get("dst")), rows))
    if "prb_id" in record and kind in ("traceroute", "ping"):
        trace = _atlas_trace(record) if kind == "traceroute" else _atlas_ping(record)
        return Entry(trace) if trace else Entry(_atlas_ends(record), 0, Skip.COULD_NOT_START, _atlas_error(record))
    if kind == "trace":
        return Entry(_scamper_trace(record))
    if "prb_id" in record or (kind and "dst" in record):
        return Entry(NO_TRACE, skipped=Skip.OTHER_MEASUREMENT, words=str(kind))
    return Entry(NO_TRACE, skipped=Skip.OTHER_JSON)


def _atlas_ends(record: dict[str, Any]) -> Trace:
    ends = between(str(record["prb_id"]), record.get("dst_name") or record.get("dst_addr"), record.get("dst_addr"))
    return replace(ends, time=_time(record.get("timestamp")), source_address=host_of(record.get("from")))


def _time(seconds: Any) -> float | None:
    if not 0 <= float(seconds or 0) < 1e11:
        raise ValueError("impossible time")
    return float(seconds or 0) or None


def _atlas_trace(record: dict[str, Any]) -> Trace | None:
    ends = _atlas_ends(record)
    hops, counts, reached, broke_off = [], [], False, False
    last: list[dict[str, Any]] = []
    for hop in record["result"]:
        probes = hop.get("result", [])
        replies = [probe for probe in probes if "from" in probe and "late" not in probe]
        if "error" in hop or (probes and not replies and all("error" in probe for probe in probes)):
            broke_off = True
            continue
        hops.append(_distinct(*[reply["from"] for reply in replies]))
        counts.append(_shared((len(replies) + probes.count(STAR), probes.count(STAR))))
        last = replies or last
        if ends.target in hops[-1]:
            reached |= any("err" not in reply and host_of(reply["from"]) == ends.target for reply in replies)
    if not hops:
        return None
    unreachable = not reached and any("err" in reply for reply in last)
    # A target may answer UDP from another of its addresses, which ends the trace early.
    early = record.get("proto") == "UDP" and hops[-1] and not unreachable and hop["hop"] < ATLAS_MOST_HOPS
    unknown = early or broke_off or not record.get("dst_addr")
    return replace(
        ends,
        hops=tuple(hops),
        reached=True if reached else None if unknown else False,
        counts=tuple(counts),
        unreachable=unreachable,
        cut_off=broke_off and not reached,
    )


def _atlas_error(record: dict[str, Any]) -> str:
    """Return the probe's own words on why it sent nothing."""
    parts = [record, *record.get("result", [])]
    parts += [probe for hop in parts[1:] for probe in hop.get("result", [])]
    return next((str(part[key]) for part in parts for key in ("error", "dnserr") if key in part), "")


def _atlas_ping(record: dict[str, Any]) -> Trace | None:
    sent = int(record["sent"])
    if not 0 < sent < 10**9:
        return None
    received = min(max(int(record["rcvd"]), 0), sent)
    return replace(_atlas_ends(record), reached=received > 0, sent=sent, lost=sent - received)


def _scamper_trace(record: dict[str, Any]) -> Trace:
    target, replies = host_of(record["dst"]), record.get("hops", [])
    by_ttl = grouped((int(reply["probe_ttl"]), reply["addr"]) for reply in replies)
    ttls = [int(record.get("firsthop", 1)), *by_ttl]
    if not 0 <= min(ttls) <= max(ttls) <= MOST_HOPS:
        raise ValueError("impossible hop")
    hops = tuple(_distinct(*by_ttl.get(ttl, [])) for ttl in range(min(ttls), max(by_ttl, default=0) + 1))
    verdicts = [_says_arrived(reply, target) for reply in replies]
    reached, unreachable = True in verdicts, False in verdicts and True not in verdicts
    sent_at = [reply["tx"]["sec"] for reply in replies if "tx" in reply]
    time = _time(record.get("start", {}).get("sec") or min(sent_at, default=None))
    hosts = {host_of(reply["addr"]) or "": str(reply["name"]) for reply in replies if reply.get("name")}
    return Trace(host_of(record.get("src")), target, time, hops, reached, hosts, unreachable=unreachable)


def _says_arrived(reply: dict[str, Any], target: str | None) -> bool | None:
    """True for the target's answer, which to UDP is a closed port at any of its addresses. False for "unreachable"."""
    host = host_of(reply["addr"]) or ""
    unreachable, closed_port = (1, 4) if ":" in host else (3, 3)
    if reply.get("icmp_type") == unreachable:
        return bool(reply.get("icmp_code") == closed_port)
    return True if host == target else None


@lru_cache(maxsize=2**16)
def _distinct(*addresses: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(address(text) or text.strip() for text in addresses))
