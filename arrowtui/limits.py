"""The stated limits. Each lies well above real use, and going past one is refused at once."""

FILE_BYTES = 1_000_000
TYPES = 32
SWEEP_POINTS = 20_000
SWEEP_AXES = 6
SWEEP_BYTES = 2_000_000_000
MAGNITUDE = 1e12  # of any count, rate, payoff or time
SMALLEST = 1e-30  # of any that is not zero
STEPS = 1e15  # float64 counts steps exactly up to 9e15
POPULATION = 1e15  # a replicate that grows past this is unresolved
OFFSPRING_DISPERSION = 1e6  # variance over mean, which sets the size of a litter
REPLICATES = 10**11  # the exact sums overflow at 1.4e11
SEED = 2**63 - 1
PATHS = 1024
WORKERS = 1024
LITTER_SIZE = 1_000_000  # in a table
LITTER_SIZES = 2000  # different ones, in a table
COUNTS_FILE_BYTES = 50_000_000
COUNTS_FILE_ROWS = 2_000_000
ENVIRONMENTS = 8
SHORTEST_STAY = 1e-9
RAREST_MUTATION = 1e-8  # a 32-bit word resolves this to 1%
FORMULA_LENGTH = 1000  # characters
FORMULA_DEPTH = 40
CONSTANTS = 200
GROUP_SIZE = 100
GROUP_COLUMNS = 2000  # sets of co-players, each of which is a term at every step
