"""Reply channels and spawns."""
from collections.abc import Iterator
from dataclasses import replace

from .model import Row, Section, Side
from .sides import PLACEMENTS, go


def spawns(arguments: str, name: str = "Tram") -> Side:
    return Side(name, f"{{bin}}/spawns {arguments}")


def rows(shrink: int) -> Iterator[Row]:
    count = 4_000_000 // shrink
    yield Row("reply-go", "a request with a fresh reply channel, one worker", spawns(f"fresh {count} --threads 1"),
              (go(f"fresh {count}"),), 1 / 3, "ns_per_message")
    yield Row("spawn-go", "`spawn` and `get`, one worker", spawns(f"get {count} --threads 1"), (go(f"get {count}"),), 1,
              "ns_per_message")
    count = 1_000_000 // shrink
    for place, options in PLACEMENTS.items():
        yield Row(f"reply-{place}", f"a request with a fresh reply channel, {place}",
                  spawns(f"fresh {count} {options}"), (spawns(f"reused {count} {options}", "one reused"),),
                  1.5 if place == "nodes" else None, "ns_per_message")
    nodes = PLACEMENTS["nodes"]
    yield Row("reply-memory", f"the memory for {count:,} of those, nodes", spawns(f"fresh {count} {nodes}"),
              (spawns(f"fresh {count // 10} {nodes}", "a tenth as many"),), 1.1, "memory")
    count = 20_000 // shrink
    two = "--threads 1 --hosts localhost,ws1"

    def on_lan(side: Side) -> Side:
        return replace(side, command=f"{{lan}} {side.command}")

    yield Row("lan-reply", "a request with a fresh reply channel, two hosts", on_lan(spawns(f"fresh {count} {two}")),
              (on_lan(spawns(f"reused {count} {two}", "one reused")),), 1.5, "ns_per_message")
    count = 3000 // shrink
    one = spawns(f"tree {count} --threads 1", "one worker")
    title = f"a lopsided recursion with {count:,} leaves of 1 ms"
    yield Row("spawn-tree-threads", f"{title}, threads", spawns(f"tree {count} --threads 2"), (one,))
    yield Row("lan-spawn-tree", f"{title}, two hosts at 1 Gbit/s", on_lan(spawns(f"tree {count} {two}")), (one,),
              1 / 1.7)


def section(shrink: int) -> Section:
    return Section("Reply channels and spawns",
                   "A time for a request covers its reply, and making and closing the channel. Go has one thread, and "
                   "its peer of a spawn is a goroutine with a channel for the result.", list(rows(shrink)))
