"""Limits on what a script may ask for. Each lies well above real use; past one comes a refusal."""

SCRIPT_BYTES = 1_000_000
NESTING = 150
IMPORT_DEPTH = 20
STEPS = 20_000
EXPANSION = 20_000  # parts of one expression, once its functions and constants are written out
TEXT_LENGTH = 10_000
LEVELS = 200
GROUPS = 10_000
SPLINE_DF = 20
INTERACTION_FACTORS = 4
DRAWS = 20_000
IMPUTATIONS = 1_000
UNPACKED_BYTES = 2 * 1024**3
SPREADSHEET_BYTES = 512 * 1024**2
SPREADSHEET_CELLS = 50_000_000
TABLE_ROWS = 2_000
TABLE_GROUPS = 50
FIGURE_ROWS = 500
POSTERIOR_VALUES = 100_000_000  # draws of a chain, times the quantities kept from each
COUNTRIES = 1_000
STATISTICS = 12  # of one source of summaries
FIGURE_PANELS = 300
