"""The largest inputs that are accepted. docs/limits.md gives the reasons."""

MAX_FILE_BYTES = 100 * 2**20
MAX_ATOMS = 50_000
MAX_ELECTRONS = 200_000
MAX_NUCLEAR_CHARGE = 200_000
MAX_N_P = 11
MAX_N_P_NON_CUBIC = 9
MIN_LENGTH_BOHR = 1e-3
MAX_LENGTH_BOHR = 1e5
MAX_WIDTH = 56
MAX_ROUNDS = 1000
