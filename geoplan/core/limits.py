"""Limits, set well above real use, past which input is refused at once."""

MAX_SECTIONS = 50_000
MIN_SPACING_KM = 0.2
MAX_UNPACKED_BYTES = 20 * 10**9
MAX_ARCHIVE_MEMBERS = 10_000
MAX_TABLE_BYTES = 2 * 10**9
MAX_STUDY_BYTES = 10**6
MAX_INTENSITIES = 12
