"""How much the reader takes."""

from mortdash.actuarial.exposure import OLDEST_AGE

MAX_FILE_BYTES = 50_000_000
# Member records in a text file may be larger.
MAX_MEMBER_BYTES = 150_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_AGE = OLDEST_AGE
MAX_YEARS = 400
MAX_SERIES = 500
# Rows × columns of one sheet, blank cells included; and ages × years over all the series.
MAX_SHEET_CELLS = 12_000_000
MAX_GRID_CELLS = 10_000_000
MAX_PARTS = 2_000
# Lines of notes below a table that are looked through for its last figures.
MAX_FOOTER_ROWS = 1_000
MAX_XML_ELEMENTS = 500_000
# Texts in an R file, each of which takes its parser some hundreds of bytes.
MAX_R_TEXTS = 2_000_000
MAX_LIVES = 2_000_000
