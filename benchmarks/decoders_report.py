"""Print the tables of docs/decoding.md from decoders.py's results, and draw its plot."""

from math import exp, sqrt
from pathlib import Path

from decoders import CASES, PEER_SECONDS, read_runs

from bbs_stim.plots.figures import FAINT, INK, X_COLOR, Z_COLOR, new_figure, save_figure

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "decoders.png"
STYLES = {
    "relay, hasty": (X_COLOR, "<"),
    "relay": (X_COLOR, "o"),
    "relay, patient": (X_COLOR, ">"),
    "bplsd": (Z_COLOR, "D"),
    "bposd": (Z_COLOR, "s"),
    "stimbposd": (INK, "v"),
    "tesseract": (INK, "^"),
}


def speed(run):
    return run["shots"] / run["seconds"]


def paired(run, relay):
    """The shots that each of the two got wrong, among those that both decoded."""
    return set(run["wrong"]), {shot for shot in relay["wrong"] if shot < run["shots"]}


def print_targets(runs):
    print("code | p | relay/s | bposd/s | ratio | shots | errors relay : bposd | on all shots")
    for code, p in CASES:
        relay, bposd = runs[code, p, "relay"], runs[code, p, "bposd"]
        theirs, ours = paired(bposd, relay)
        suspects = runs.get((code, p, "bposd, suspects"), {"wrong": []})
        print(
            f"[[{code}]] | {p} | {speed(relay):,.0f} | {speed(bposd):,.1f}",
            f"{speed(relay) / speed(bposd):,.0f} | {bposd['shots']:,}",
            f"{len(ours)} : {len(theirs)}",
            f"{relay['shots']:,}: {len(relay['wrong'])} : ≥{len(theirs | set(suspects['wrong']))}",
            sep=" | ",
        )


def print_peers(runs):
    print("\ncode | decoder | shots/s | shots | its errors : relay's")
    for (code, p, name), run in runs.items():
        if (code, p) in PEER_SECONDS and name in STYLES:
            theirs, ours = paired(run, runs[code, p, "relay"])
            row = f"{speed(run):,.2f} | {run['shots']:,} | {len(theirs)} : {len(ours)}"
            print(f"[[{code}]] | {name} | {row}")


def draw(runs, codes, p):
    figure = new_figure(9, 3.8)
    panels = figure.subplots(1, len(codes))
    for axes, code in zip(panels, codes, strict=True):
        axes.axhline(1, color=FAINT, zorder=0)
        for name, (color, marker) in STYLES.items():
            run = runs[code, p, name]
            theirs, ours = paired(run, runs[code, p, "relay"])
            ratio = len(theirs) / len(ours)
            # The standard error of a paired log ratio comes from the disagreements alone.
            factor = exp(1.96 * sqrt(len(theirs ^ ours) / (len(theirs) * len(ours))))
            bar = [[ratio - ratio / factor], [ratio * factor - ratio]]
            axes.errorbar(speed(run), ratio, bar, fmt=marker, color=color, lw=1, label=name)
        axes.set(xscale="log", xlabel="shots per CPU second", title=f"[[{code}]], p = {p}")
    panels[0].set_ylabel("logical errors, relative to relay's\non the same shots (95% interval)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    save_figure(figure, PICTURE)


if __name__ == "__main__":
    results = read_runs()
    print_targets(results)
    print_peers(results)
    draw(results, ["78,8,6", "128,6,8"], 0.003)
