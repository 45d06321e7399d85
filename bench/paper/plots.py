"""Figures for the page, as SVG files that are the same for the same data."""
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parents[2] / "docs/claims"
COLOURS = ("#2b83c6", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9")


@dataclass
class Panel:
    """An axis has a logarithmic scale if its base is given."""

    title: str
    x_label: str
    y_label: str
    x_base: int = 0
    y_base: int = 0
    curves: list[tuple[str, dict[Any, float], str, str]] = field(default_factory=list)

    def add(self, name: str, points: dict[Any, float], style: str = "o-", colour: int | None = None) -> None:
        """The style is Matplotlib's. A colour is a place in the palette, by default the next, or -1 for grey."""
        place = len(self.curves) if colour is None else colour
        self.curves.append((name, points, style, COLOURS[place % len(COLOURS)] if place >= 0 else "#777777"))


def draw(axes: Any, panel: Panel) -> None:
    for name, points, style, colour in panel.curves:
        axes.plot(list(points), list(points.values()), style, label=name, color=colour, markersize=4, linewidth=1.4)
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    for base, set_scale, axis in ((panel.x_base, axes.set_xscale, axes.xaxis),
                                  (panel.y_base, axes.set_yscale, axes.yaxis)):
        if base:
            set_scale("log", base=base)
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    if not panel.y_base:
        axes.set_ylim(bottom=0)
    axes.grid(color="#e4e4e4")
    axes.legend(frameon=False)


def figure(name: str, *panels: Panel) -> str:
    """Writes the panels side by side, and returns the Markdown that shows them."""
    # Imported here, because the script may first have had to install it.
    import matplotlib.figure  # type: ignore

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9})
    sheet = matplotlib.figure.Figure(figsize=(4.6 * len(panels), 3.4), layout="constrained")
    for axes, panel in zip(sheet.subplots(1, len(panels), squeeze=False)[0], panels):
        draw(axes, panel)
    FOLDER.mkdir(exist_ok=True)
    sheet.savefig(FOLDER / f"{name}.svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return f"![{'; '.join(panel.title for panel in panels)}]({FOLDER.name}/{name}.svg)"
