"""Times a run as if every rank had a core and the ranks were joined by a cluster's network.

It runs the case on real ranks, records each one's processor time and messages (benchmarks/scale/trace.cpp), and replays
them. A rank that is disturbed delays its neighbours in the replay too, so the case runs several times, and each stretch of
work counts with its least time. The window is from the case's second row of diagnostics after the start to its last but one.
"""
import collections
import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, REPEATS, ROOT

# The assumed network, in seconds: what a rank spends to send or to receive a message, the flight
# time of a message, and the time of a byte when a node's ranks share one adapter.
OVERHEAD, LATENCY, BYTE = 1e-6, 2e-6, 1e-9
CASES = ROOT / "tests/benchmarks/scale"
ENVIRONMENT = os.environ | dict(OMPI_MCA_mpi_yield_when_idle="1", OMPI_MCA_hwloc_base_binding_policy="none")


def collective_seconds(size, kind, volumes, peers):
    hop, depth = LATENCY + 2 * OVERHEAD, math.ceil(math.log2(size))
    if size == 1:
        return 0.0
    if kind == "all":
        return depth * hop + 2 * OVERHEAD * max(peers) + BYTE * max(volumes)
    return depth * hop + BYTE * (sum(volumes) if kind == "sum" else max(volumes))


def stretches(trace):
    """The processor time between one send or collective call and the next. These come in the same order in every run."""
    seconds = [0.0]
    for line in open(trace):
        if line[0] == "c":
            seconds[-1] += float(line[1:])
        elif line[0] in "sb":
            seconds.append(0.0)
    return seconds


def quietest(traces):
    """The first trace's lines, each stretch as short as in the run that was disturbed least there."""
    runs = [stretches(trace) for trace in traces]
    if len(set(map(len, runs))) > 1:
        sys.exit("the runs sent different messages, so their times cannot be matched: set REPEATS=1")
    shares = iter([min(times) / times[0] if times[0] else 1 for times in zip(*runs)])
    share = next(shares)
    for line in open(traces[0]):
        yield f"c {float(line[1:]) * share}" if line[0] == "c" else line
        if line[0] in "sb":
            share = next(shares)


def simulate(folders, ranks):
    """Returns each rank's totals at the start of each marked collective call."""
    marks = [line.split()[1] for line in open(folders[0] / "0") if line[0] == "m"]
    totals = collections.defaultdict(dict)
    inbox, joined, ends = collections.defaultdict(collections.deque), collections.defaultdict(list), {}

    def play(rank):
        clock = computed = messages = volume = collectives = 0
        for line in quietest([folder / str(rank) for folder in folders]):
            kind, *word = line.split()
            if kind == "c":
                clock += float(word[0])
                computed += float(word[0])
            elif kind == "s":
                clock += OVERHEAD
                messages, volume = messages + 1, volume + int(word[3])
                inbox[str(rank), *word[:3]].append(clock + LATENCY + BYTE * int(word[3]))
                yield True
            elif kind == "r":
                queue = inbox[word[0], str(rank), *word[1:]]
                while not queue:
                    yield False
                clock = max(clock, queue.popleft()) + OVERHEAD
            elif kind == "b":
                call, size = (word[0], word[1]), int(word[2])
                collectives += size > 1
                volume += int(word[4]) * (size > 1)
                joined[call].append((clock, int(word[4]), int(word[5])))
                if word[0] == "0" and word[1] in marks:
                    totals[word[1]][rank] = (clock, computed, messages, volume, collectives)
                if len(joined[call]) == size:
                    clocks, volumes, peers = zip(*joined.pop(call))
                    ends[call] = max(clocks) + collective_seconds(size, word[3], volumes, peers)
                    yield True
            elif kind == "e":
                while (word[0], word[1]) not in ends:
                    yield False
                clock = max(clock, ends[word[0], word[1]])

    players = [play(rank) for rank in range(ranks)]
    while players:
        moved = False
        for player in list(players):
            for progress in player:
                if not progress:
                    break
                moved = True
            else:
                players.remove(player)
                moved = True
        if not moved:
            sys.exit("the trace cannot be replayed: it holds an MPI call that trace.cpp does not record")
    return [[totals[mark][rank] for rank in range(ranks)] for mark in marks]


def tracer():
    source, library = CASES / "trace.cpp", ROOT / "build/trace.so"
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        subprocess.run(["mpicxx", "-O2", "-shared", "-fPIC", source, "-o", library], check=True)
    return library


def record(folder, ranks, command):
    folder.mkdir()
    subprocess.run(["mpiexec", "--oversubscribe", "-n", str(ranks), "-x", f"LD_PRELOAD={tracer()}:{ROOT}/build/native/tests/libtest_yield.so",
                    "-x", f"TRACE_DIR={folder}", "-x", f"TRACE_MARK={folder}/out/diagnostics.csv", *command, "--output", folder / "out"],
                   env=ENVIRONMENT, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    return folder


def replay(ranks, case, *options, program=PROGRAM):
    """Times are milliseconds a step, and counts those of a step on the rank that has the most."""
    with tempfile.TemporaryDirectory() as scratch:
        return figures([record(Path(scratch, str(repeat)), ranks, [program, "run", case, *options]) for repeat in range(REPEATS)], ranks)


def figures(folders, ranks):
    with open(folders[0] / "out/diagnostics.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    summary = json.loads((folders[0] / "out/summary.json").read_text())
    marks = simulate(folders, ranks)[-len(rows):]
    if len(rows) < 5 or len(marks) < len(rows):
        sys.exit("the case needs five rows of diagnostics or more, each written when it is made")
    steps = int(rows[-2]["step"]) - int(rows[2]["step"])
    clock, computed, messages, volume, collectives = zip(*(
        [(b - a) / steps for a, b in zip(first, last)] for first, last in zip(marks[2], marks[-2])))
    step = (max(r[0] for r in marks[-2]) - max(r[0] for r in marks[2])) / steps
    return {"ranks": ranks, "cells": int(rows[-2]["cells"]), "step_ms": 1e3 * step,
            "mean_compute_ms": 1e3 * sum(computed) / ranks, "most_compute_ms": 1e3 * max(computed),
            "messages": max(messages), "kB": max(volume) / 1e3, "collectives": max(collectives),
            "iterations": summary["iterations"]["krylov"] / summary["steps"],
            "setup_s": max(r[0] for r in marks[0]), "peak_MB": summary["peak_memory_bytes"] / 1e6}
