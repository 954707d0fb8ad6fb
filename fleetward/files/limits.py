"""How much a file may hold. Each is checked before the work that it bounds."""

_MB = 1024**2

FILE_BYTES = 4 * _MB  # of any file but a table or a backup
TABLE_BYTES = 64 * _MB
TABLE_LINES = 1_100_000  # a spreadsheet's most, and a little
TABLE_COLUMNS = 16_384  # a spreadsheet's most
TABLE_CELLS = 10_000_000
# Of YAML or JSON, with each alias counted as all that it stands for.
DOCUMENT_VALUES = 500_000
DOCUMENT_CHARACTERS = 4 * FILE_BYTES
DOCUMENT_DEPTH = 64
SCENARIO_DECISIONS = 10_000_000  # a list takes one for each thing that might be in it
