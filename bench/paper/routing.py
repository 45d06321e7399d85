"""The delay of messages and broadcasts (§4.2)."""
from .lab import Finding, Lab, Section, command, exponent, simulate
from .plots import Panel, figure

ROUTINGS = ("store-and-forward", "wormhole")


def delays(lab: Lab) -> tuple[list[Finding], str]:
    lengths, hops = (10, 1000, 4000), (1, 2, 4, 8, 16, 24, 31)
    findings, panels = [], []
    for routing in ROUTINGS:
        machine = simulate(topology="linear", processors=32, routing=routing)
        delay = {w: {h: 1e3 * lab.run(f"messages delay {w} {h} {machine}")["seconds"] for h in hops} for w in lengths}
        panels.append(Panel(f"Delay with {routing} routing", "hops", "milliseconds"))
        for words in lengths:
            panels[-1].add(f"{words:,} words", delay[words])
        near, far = (delay[lengths[-1]][h] - delay[lengths[0]][h] for h in (hops[0], hops[-1]))
        law, wanted = ("length + hops", 1) if routing == "wormhole" else ("length × hops", hops[-1])
        findings.append(Finding(f"With {routing} routing, delay grows as {law}",
                                f"a word costs {far / near:.2f} times as much over {hops[-1]} hops as over one",
                                abs(far / near / wanted - 1) <= 0.1))
    return findings, figure("delay", *panels)


def broadcasts(lab: Lab) -> tuple[list[Finding], str]:
    sides = [2**k for k in range(1, 11)]
    findings, panels = [], []
    for routing in ROUTINGS:
        panels.append(Panel(f"Broadcast with {routing} routing", "s", "microseconds", 2, 10))
        growth = {}
        for name, topology in (("row of a grid", "linear"), ("hypercube", "hypercube")):
            machines = [simulate(topology=topology, processors=s, routing=routing) for s in sides]
            times = [1e6 * lab.run(f"messages broadcast 1 {machine}")["seconds"] for machine in machines]
            panels[-1].add(name, dict(zip(sides, times)))
            growth[topology] = exponent([1, 2], [times[-2] - times[-3], times[-1] - times[-2]])
        findings.append(Finding(f"A broadcast takes order log s on a hypercube and s on a grid, with {routing} routing",
                                f"k = {abs(growth['hypercube']):.2f} on the hypercube, "
                                f"{growth['linear']:.2f} on the grid",
                                abs(growth["hypercube"]) <= 0.1 and abs(growth["linear"] - 1) <= 0.1))
    return findings, figure("broadcast", *panels)


def messages(lab: Lab) -> Section:
    of_delays, delay_figure = delays(lab)
    of_broadcasts, broadcast_figure = broadcasts(lab)
    return Section("Messages and broadcasts", of_delays + of_broadcasts, [
        "The simulator builds in the cost of each link, so these runs show that channels and `tram::broadcast` add "
        "nothing of a higher order; they are no evidence about hardware. The test of delay: from one hop to 31, the "
        "cost of a further word grows 31-fold with store-and-forward routing, and not at all with wormhole routing, "
        "both within 10%.",
        command(f"messages delay WORDS HOPS {simulate(topology='linear', processors=32, routing='ROUTING')}"),
        delay_figure,
        "One word is broadcast by doubling among s processors, which form a row of a grid or a hypercube. The time "
        "that doubling s adds grows as sᵏ, where k is 0 for order log s and 1 for order s. The test: at s = 1,024, "
        "k is within 0.1 of that. A worm crosses a link far faster than it starts, so with wormhole routing even a "
        "long row is still on its way from log s to s.",
        command(f"messages broadcast 1 {simulate(topology='TOPOLOGY', processors='S', routing='ROUTING')}"),
        broadcast_figure,
    ])
