"""The headline study: BBS codes beside surface codes and periodic bivariate-bicycle codes.

python benchmarks/study.py
python benchmarks/study.py --no-shots    # only the report and the picture, from the stored counts

It resumes from results/study.csv, so remove that file to take every shot again. It then writes
the full report to results/study.txt, and the picture to docs/images/study.png.
"""

import argparse
from pathlib import Path

import sinter

from bbs_stim import plot_rates, summarize_rates, sweep
from bbs_stim.rates.pooling import task_totals

HERE = Path(__file__).parent
STRENGTHS = {
    "uniform": [0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007, 0.008],
    "si1000": [0.0007, 0.001, 0.0015, 0.002, 0.0025, 0.003, 0.0035, 0.004, 0.005],
}
COMPARED_AT = [0.003, 0.002, 0.001]
DRAWN_AT = 0.002

# Each code's limits on shots and errors, and how many of the lowest strengths it skips because
# that many shots would show hardly an error there.
SURFACE_CODES = {
    "9,1,3": (1_000_000, 3_000, 0),
    "25,1,5": (1_000_000, 3_000, 0),
    "49,1,7": (1_000_000, 3_000, 0),
    "81,1,9": (1_000_000, 3_000, 1),
    "121,1,11": (1_000_000, 2_000, 2),
    "169,1,13": (500_000, 2_000, 3),
}
BICYCLE_CODES = {
    "50,8,4": (200_000, 1_000, 0),
    "78,8,6": (200_000, 1_000, 0),
    "72,12,6": (200_000, 500, 0),
    "126,8,8": (200_000, 300, 0),
    "144,8,8": (200_000, 300, 0),
    "227,10,10": (40_000, 300, 2),
    "292,10,12": (40_000, 300, 2),
    "144,12,12": (100_000, 100, 2),
    "286,10,13": (20_000, 120, 2),
}
NEAR_SURFACE_THRESHOLD = {"uniform": [0.009, 0.01], "si1000": []}


def collect(out: Path, share: float, processes: int | None) -> list[sinter.TaskStats]:
    return [
        total
        for code, (shots, errors, skipped) in (SURFACE_CODES | BICYCLE_CODES).items()
        for noise, strengths in STRENGTHS.items()
        for total in sweep(
            code,
            strengths[skipped:] + NEAR_SURFACE_THRESHOLD[noise] * (code in SURFACE_CODES),
            decoders="pymatching" if code in SURFACE_CODES else "relay",
            noise=noise,
            max_shots=round(share * shots),
            max_errors=round(share * errors),
            seed=1,
            out=out,
            processes=processes,
        )
    ]


def report(totals: list[sinter.TaskStats]) -> str:
    """The whole summary, followed by the comparison of qubits at each strength."""
    answers = str(summarize_rates(totals))
    comparisons = [str(summarize_rates(totals, p=p)).removeprefix(answers) for p in COMPARED_AT]
    shots, minutes = sum(t.shots for t in totals), sum(t.seconds for t in totals) / 60
    return f"{answers}{''.join(comparisons)}\n\n{shots:,} shots in {minutes:.1f} CPU minutes.\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=HERE / "results" / "study.csv")
    parser.add_argument("--picture", type=Path, default=HERE.parent / "docs/images/study.png")
    parser.add_argument("--share", type=float, default=1, help="scales the shot and error limits")
    parser.add_argument("--processes", type=int)
    parser.add_argument("--no-shots", action="store_true", help="use the stored counts as they are")
    options = parser.parse_args()
    if options.no_shots:
        totals = task_totals([options.out])
    else:
        totals = collect(options.out, options.share, options.processes)
    options.out.with_suffix(".txt").write_text(report(totals))
    plot_rates(totals, options.picture, p=DRAWN_AT)


if __name__ == "__main__":
    main()
