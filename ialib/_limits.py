"""The largest inputs that are accepted. Each is far above real use, and checked before the work starts."""

MAX_ITEMS = 100_000
MAX_BASES = 1_000
MAX_ITEM_BASES = 10_000_000  # items × bases
MAX_STOCK = 100_000  # of one item at one place
MAX_QUANTITY = 100_000  # of one item in one system
MAX_PIPELINE = 50_000  # mean units of one item in repair or on their way, over the fleet
MAX_HORIZON = 100 * 8760.0
MAX_PERIODS = 10_000_000

MAX_SCENARIO_BYTES = 1_000_000
MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 250_000_000
MAX_CELLS = 6_000_000  # in the rectangle from A1 to the last cell that holds something
MAX_ROWS = 1_048_576
MAX_COLUMNS = 2_000
