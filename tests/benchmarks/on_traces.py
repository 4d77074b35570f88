"""Scores of the diagnosis of traces, beside simple rivals."""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from statistics import mean

import atlas_outage
import outages
import testbed

import tomo

ROUTERS, SEED = 20, 7
BANDS = [0.3, 0.5, 0.8, 0.95, 1]
SPANS = {"14 to 16 May 2019": (atlas_outage.MAY[1:], 24), "12 to 14 February 2020": (atlas_outage.FEBRUARY, 23)}


def testbed_rows(data):
    """Yield a row for each case, and one more where its tools disagree."""
    for case in testbed.CASES:
        tools = defaultdict(list)
        for tool in testbed.TOOLS:
            if folders := testbed.folders(data, case, tool):
                diagnosis = tomo.diagnose_traces(folders)
                ours, eye = (testbed.score(hops, case) for hops in (testbed.named(diagnosis), testbed.by_eye(folders)))
                chances = [diagnosis.failure_probabilities.get(hop, 0) for hop in case.culprits]
                least = min((chance for chance in chances if chance > 0.5), default=0)
                remarks = [f"from {min(least, 0.99):.2f} up"] * bool(least) + ["as bypassed"] * bool(diagnosis.bypassed)
                if unplaced := len(diagnosis.failing) - sum(len(suspect.failing) for suspect in diagnosis.suspects):
                    remarks.append(f"cannot tell for {unplaced} of the pairs")
                tools["; ".join(["{} / {}".format(*ours), *remarks]), "{} / {}".format(*eye)].append(tool)
        for (ours, eye), names in tools.items():
            yield case.truth, ", ".join(names), ours, eye


def atlas_rows(data, folder):
    """Yield a row for each span of three days, which a round with one router silent follows."""
    for span, (days, rounds) in SPANS.items():
        history, last = atlas_outage.split(atlas_outage.load(data, days), rounds)
        files = folder / "history.jsonl", folder / "last.jsonl"
        files[0].write_text(atlas_outage.lines(history))
        past = tomo.read_traces(files[0])

        def answers(records, files=files, past=past):
            files[1].write_text(atlas_outage.lines(records))
            pairs = defaultdict(list)
            for trace in past + tomo.read_traces(files[1]):
                pairs[trace.source, trace.target].append(trace)
            return tomo.diagnose_traces(files), testbed.next_hops(pairs.values())

        (quiet, quiet_eye), found = answers(last), []
        old = {hop for suspect in quiet.suspects for hop in suspect.nodes}
        for router in atlas_outage.routers(last, ROUTERS, SEED):
            diagnosis, eye = answers(atlas_outage.silenced(last, router))
            others = sum(old.isdisjoint(s.nodes) and router not in s.nodes for s in diagnosis.suspects)
            named = diagnosis.failure_probabilities.get(router, 0) > 0.8
            found.append((named, others, router in eye, len(eye - quiet_eye - {router})))
        hits, others, eye_hits, eye_others = zip(*found, strict=True)
        yield span, "tomo", str(len(quiet.suspects)), f"{sum(hits)} of {ROUTERS}", str(max(others))
        yield span, "the eye", str(len(quiet_eye)), f"{sum(eye_hits)} of {ROUTERS}", str(max(eye_others))


@cache
def simulation():
    return outages.run(outages.FRESH_SEEDS)


def simulated_rows():
    """Yield a row for each measure, with a column for each method."""
    measures = {
        "Faults named": lambda c: f"{c['named']} of {c['faults']} ({c['named'] / c['faults']:.0%})",
        "Wrong suspects above 0.5, for each outage": lambda c: f"{c['wrong_50'] / c['outages']:.3f}",
        "Wrong suspects above 0.9, for each outage": lambda c: f"{c['wrong_90'] / c['outages']:.3f}",
        "Routers to visit, for each outage": lambda c: f"{c['routers'] / c['outages']:.1f}",
        "Cases with no outage that get a suspect": lambda c: f"{c['false_alarms']} of {c['quiet']}",
        "Cases with no fault that list a bypassed hop": lambda c: (
            f"{c['bypassed']} of {c['faultless']}" if c["faultless"] else "lists none"
        ),
    }
    for measure, text in measures.items():
        yield measure, *map(text, simulation().counts.values())


def calibration_rows():
    """Yield a row for each band of probabilities."""
    for low, high in pairwise(BANDS):
        chances, truths = zip(*((p, right) for p, right in simulation().judged if low < p <= high), strict=True)
        yield f"{low} to {high}", len(chances), f"{mean(chances):.2f}", f"{mean(truths):.2f}"
