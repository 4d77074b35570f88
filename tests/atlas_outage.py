"""A real day of RIPE Atlas traceroutes, and an invented second day on which one router is silent."""

import gzip
import ipaddress
import json
import random
from collections import defaultdict

DAY = 86_400
FILE = "measurements/atlas/2020-02-12_traceroutes.jsonl.gz"


def load(outside_data):
    return [json.loads(line) for line in gzip.decompress((outside_data / FILE).read_bytes()).splitlines()]


def answers(hop):
    return [reply["from"] for reply in hop.get("result", []) if "from" in reply and "late" not in reply]


def routers(records, count, seed):
    """Draw public routers that good traces of six or more pairs cross."""
    pairs, targets = defaultdict(set), {record.get("dst_addr") for record in records}
    for record in records:
        crossed = {address for hop in record["result"] for address in answers(hop)}
        for address in crossed if record.get("dst_addr") in crossed else []:
            pairs[address].add((record["prb_id"], record["dst_addr"]))
    busy = [a for a in sorted(pairs) if len(pairs[a]) >= 6 and a not in targets and ipaddress.ip_address(a).is_global]
    return random.Random(seed).sample(busy, count)


def second_day(records, router):
    for record in records:
        hops = record["result"]
        cut = next((number for number, hop in enumerate(hops) if router in answers(hop)), None)
        if cut is not None:
            hops = hops[:cut] + [{"hop": cut + n, "result": [{"x": "*"}] * 3} for n in range(1, 6)]
        yield record | {"timestamp": record["timestamp"] + DAY, "result": hops}


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)
