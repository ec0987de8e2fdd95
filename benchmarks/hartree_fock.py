"""Prints the energy bounds of some lithium and hydrogen cells, with their times and memory.

python benchmarks/hartree_fock.py [CASE ...] [--time-limit SECONDS]
"""

import argparse
import resource
import sys
import time

import numpy as np

from qualtran_sossa_fq.physics.energy_bounds import fermi_energy, resolve_energy_bound
from qualtran_sossa_fq.physics.system import System


def bcc_lithium(repeats: int) -> System:
    corners = np.indices([repeats] * 3).reshape(3, -1).T
    positions = np.vstack([corners, corners + 0.5]) / repeats
    return System(6.4993 * repeats, [3] * len(positions), positions)


def dense_hydrogen() -> System:
    """A shaken simple cubic lattice with the size and density of the deuterium target."""
    sites = np.indices([12] * 3).reshape(3, -1).T
    shaken = sites + np.random.default_rng(0).normal(scale=0.2, size=sites.shape)
    return System(15.7336, [1] * len(sites), shaken / 12)


CASES = {
    "li2-4": (bcc_lithium(1), 4),
    "li2-5": (bcc_lithium(1), 5),
    "li2-6": (bcc_lithium(1), 6),
    "li2-10": (bcc_lithium(1), 10),
    "li16-5": (bcc_lithium(2), 5),
    "li54-6": (bcc_lithium(3), 6),
    "h1728-10": (dense_hydrogen(), 10),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=["li2-4", "li2-5", "li16-5"], help=", ".join(CASES)
    )
    parser.add_argument("--time-limit", type=float)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"unknown cases {sorted(unknown)}; choose from {list(CASES)}")
    for name in arguments.cases:
        system, n_p = CASES[name]
        start = time.perf_counter()
        fermi = fermi_energy(system, n_p)
        print(f"{system.formula}, n_p = {n_p}")
        print(f"  Fermi sea     {fermi:11.4f} Ha  {time.perf_counter() - start:7.3f} s")
        start, cpu_start = time.perf_counter(), time.process_time()
        bound = resolve_energy_bound(
            system, n_p, "hf", time_limit=arguments.time_limit, progress=sys.stderr.isatty()
        )
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        gibibytes = peak / (2**30 if sys.platform == "darwin" else 2**20)
        print(
            f"  Hartree-Fock  {bound.value:11.4f} Ha  {seconds:7.1f} s, {cpu:.1f} s of CPU, "
            f"peak so far {gibibytes:.2f} GiB\n  {bound.description}",
            flush=True,
        )


if __name__ == "__main__":
    main()
