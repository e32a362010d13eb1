"""The sizes past which input is refused."""

IMAGE_BYTES = 2 * 1024**3
IMAGE_PIXELS = 400_000_000
TABLE_BYTES = 100 * 1024**2
TABLE_ROWS = 1_000_000
# JSON can take thirty times its size in memory.
ARCHIVE_ROW_BYTES = 4 * 1024**2
BATCH_RECORDS = 10_000
COUNT = 250
MARKS = 500
RESAMPLES = 20_000
