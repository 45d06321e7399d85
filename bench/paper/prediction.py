"""The simulator beside a real run."""
from pathlib import Path

from harness.page import table

from .lab import Finding, Lab, Section, command

NODES = "--nodes 2 --threads 1"


def two_nodes(lab: Lab) -> Section:
    doctor = f"doctor {NODES} --save-model host.toml"
    lab.timed(doctor)
    model = Path(lab.scratch.name, "host.toml").read_text().strip()
    line = "lu random:{n}x{n} --grid 1x2 --no-check"
    rows, errors = [], {}
    for n in (1000, 2000, 4000):
        real = lab.best_seconds(f"{line.format(n=n)} {NODES}")
        predicted = lab.tram(f"{line.format(n=n)} --simulate host.toml")["seconds"]
        errors[n] = predicted / real - 1
        rows.append([str(n), f"{real:.3g} s", f"{predicted:.3g} s", f"{errors[n]:+.0%}"])
    return Section("Predicting a real run", [
        Finding("The simulator predicts a real two-node LU within 25% (our aim, not the paper's)",
                "its errors are " + ", ".join(f"{error:+.0%}" for error in errors.values()),
                all(abs(error) <= 0.25 for error in errors.values())),
    ], [
        "`doctor` measures two nodes on this host and saves a model, on which the simulator runs the same command. "
        "Nothing is fitted to LU.",
        command("\n".join(f"tram {words}" for words in (doctor, f"{line.format(n='N')} --simulate host.toml",
                                                        f"{line.format(n='N')} {NODES}"))),
        f"```toml\n{model}\n```",
        table(["n", "real", "simulated", "error"], rows),
        "The model leaves out the first touch of fresh memory, which takes a greater share of a small problem.",
    ])
