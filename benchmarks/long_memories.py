"""How a rate per round from d rounds differs from that of a memory four times as long.

    python benchmarks/long_memories.py > benchmarks/results/long-memories.csv

Rates are per logical qubit per round, for a failure in either basis, with 95% intervals.
"""

from generic_circuits import times

import bbs_stim as bbs

P = 0.002
DECODERS = {"78,8,6": "relay", "25,1,5": "pymatching", "49,1,7": "pymatching"}
LIMITS = {"max_shots": 4_000_000, "max_errors": 2_000, "seed": 1, "processes": 1, "progress": False}


def per_logical(code, noise, rounds):
    stats = bbs.sweep(code, P, decoders=DECODERS[code], noise=noise, rounds=rounds, **LIMITS)
    (rate,) = (rate for rate in bbs.read_rates(stats) if rate.basis == "XZ")
    return rate.per_logical


def main():
    print("noise,code,at_d,low,high,at_4d,low,high,ratio,low,high")
    for noise in ("uniform", "si1000"):
        for code in DECODERS:
            d = bbs.load_code(code).distance.upper
            short, long = (per_logical(code, noise, rounds) for rounds in (d, 4 * d))
            figures = (f"{value:.3g}" for value in (*short, *long, *times(long, short)))
            print(noise, f'"{code}"', *figures, sep=",", flush=True)


if __name__ == "__main__":
    main()
