"""What a reader accepts. An hour of TOF data at 200 scans a second has 720,000 scans and up to 360 million points."""

MAX_CONTENT_BYTES = 16 * 2**30  # after decompression
MAX_EXPANSION = 250  # real runs shrink 2- to 20-fold under gzip; a file of zeros 1000-fold
EXPANSION_ALLOWANCE_BYTES = 32 * 2**20  # below this, any ratio is harmless
MAX_SCANS = 5_000_000
MAX_POINTS = 1_000_000_000
MAX_SCAN_POINTS = 5_000_000
MAX_MZ = 10_000
MAX_TIME_S = 100_000
MAX_INTENSITY = 1e20
MAX_XML_DEPTH = 32
MAX_XML_TAG_BYTES = 4 * 2**20
MAX_TEXT_BYTES = 512 * 2**20  # tables and methods, after decompression
MAX_SHEET_CELLS = 20_000_000
