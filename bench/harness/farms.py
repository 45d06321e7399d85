"""Farms, and workers that compute for long."""
from collections.abc import Iterator
from dataclasses import replace

from .model import Row, Section, Side
from .sides import go


def farm(arguments: str, name: str = "Tram") -> Side:
    return Side(name, f"{{bin}}/farms {arguments}")


def rows(shrink: int) -> Iterator[Row]:
    machines = {"threads": "--threads 5", "nodes": "--nodes 5 --threads 1", "simulated": "--simulate processors=5"}
    for mode, title in (("any", "ALT over four channels"), ("shared", "one shared channel")):
        for place, options in machines.items():
            yield Row(f"stall-{mode}-{place}", f"60 tasks of 10 ms beside one of 1 s, {title}, {place}",
                      replace(farm(f"stall {mode} {options}"), exact=place == "simulated"), target=1, limit=0.3)
    count = 300 // shrink
    for place, options in (("threads", "--threads 8"), ("nodes", "--nodes 4 --threads 2")):
        yield Row(f"farm-blocking-{place}", f"{count} tasks of 5 to 200 ms on 8 workers, {place}, over greedy",
                  farm(f"blocking {count} {options}"), target=1.1, metric="over_greedy", limit=1)
    count = 1_000_000 // shrink
    tiny = farm(f"tiny {count} --threads 2")
    yield Row("farm-go", f"{count:,} tasks of 2 µs, threads", tiny, (go(f"pool {count} 1", 2),), 1)
    yield Row("farm-go-batched", "the same, and the Go pool is batched by hand", tiny, (go(f"pool {count} 1000", 2),))
    yield Row("farm-stream", "the same as a stream", farm(f"stream {count} --threads 2"), (go(f"pool {count} 1", 2),))
    yield Row("farm-dask", f"{count // 10:,} such tasks, threads", farm(f"tiny {count // 10} --threads 2"),
              (Side("Dask", f"{{python}} {{peers}}/dask_map.py {count // 10}"),), 1)
    two = farm(f"tiny {count} --threads 1 --hosts localhost,ws1")
    yield Row("lan-farm", f"{count:,} such tasks, two hosts at 1 Gbit/s",
              replace(two, command=f"{{lan}} {two.command}"), (farm(f"tiny {count} --threads 1", "one host"),), 1 / 1.7)
    count = 1000 // shrink
    yield Row("farm-loss", f"the percentage of {count:,} tasks that run twice, when one node of four is killed",
              farm(f"loss {count} --nodes 4 --threads 1 --restarts 1"), target=1, metric="percent_repeated", limit=10)
    if shrink == 1:
        late = farm("late 'ip link set to-ws1 master lan' --threads 1 --hosts localhost,ws1 --elastic")
        command = f"{{lan}} sh -c '/run/bin/testbed unplug ws1; exec \"$@\"' - {late.command}"
        yield Row("lan-farm-late", "from a late host's coming up to its first task", replace(late, command=command),
                  target=1, limit=5)


def section(shrink: int) -> Section:
    return Section("Farms and busy workers",
                   "The tasks of the first eight rows sleep in a system call, so that two cores can stand for more. "
                   "The `stall-` rows are farms written by hand, and time the short tasks, which three labourers can "
                   "do in 0.2 s. Go's pool reads a buffered channel and writes its results in place. Dask's `map` is "
                   "that of a bag in two partitions, on threads.", list(rows(shrink)))
