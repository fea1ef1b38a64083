"""Print the tables of docs/decoding.md from the results of decoders.py."""

from decoders import CASES, OURS, read_runs
from scipy.stats import binomtest


def microseconds(run):
    return 1e6 * run["seconds"] / run["shots"]


def rate(run):
    """Failures per shot, with an exact 95% interval."""
    test = binomtest(len(run["wrong"]), run["shots"])
    low, high = test.proportion_ci()
    return f"{test.statistic:.1e} ({low:.1e} to {high:.1e})".replace("e-0", "e-")


def paired(*runs):
    """The number of shots that all the runs decoded, and each one's failures among them."""
    shots = min(run["shots"] for run in runs)
    return shots, *(sum(shot < shots for shot in run["wrong"]) for run in runs)


def print_row(*cells):
    print("|", " | ".join(f"{c:,.0f}" if not isinstance(c, str) else c for c in cells), "|")


if __name__ == "__main__":
    runs = read_runs()
    print("case, decoder, shots, failures, failures a shot, microseconds a shot")
    for (case, name), run in runs.items():
        print_row(case, name, run["shots"], len(run["wrong"]), rate(run), microseconds(run))
    print("\ncase, decoder, shots in common, its failures, relay's, relay-correlated's")
    for case, (_, names) in CASES.items():
        for name in names[1:]:
            if all((case, each) in runs for each in (name, *OURS)):
                print_row(case, name, *paired(*(runs[case, each] for each in (name, *OURS))))
