"""How each verdict looks. The colours are told apart with any colour vision, and are dark enough for text."""

from hisdb.report.page import Record, Status

RED, AMBER, BLUE, PURPLE, GREEN = "#c2330f", "#a86400", "#0b63b0", "#8b3a9b", "#00785a"
INK, SLATE, GREY, SILVER, PALE = "#1c2630", "#56657a", "#6b7480", "#8794a5", "#c9d0d8"

NEW = Status("NEW", "★", "star", RED, True)
MISSING = Status("MISSING", "✕", "x", PURPLE, True)
HIGH = Status("HIGH", "▲", "triangle-up", AMBER, True)
LOW = Status("LOW", "▼", "triangle-down", BLUE, True)
OK = Status("OK", "●", "circle", SLATE)
COMPARED = (NEW, MISSING, HIGH, LOW, OK)
POINTED_OUT = ("rare", "unproven")  # the reasons of rows that are listed without a flag


def unusualness(row: Record) -> str:
    """Of a run as a whole, from any of its rows of `compare`."""
    members, above = row["member_count"], row["unusualness_rank"] - 1
    place = f"{above} of the {members} members have more" if above else f"more than any of the {members} members"
    return f"Unusualness {row['unusualness']:.2f}" + (f"; {place}." if members > 1 else ".")


def undecided(word: str) -> Status:
    if word == "NOT_ACQUIRED":
        return Status(word, "□", "square-open", GREY)
    return Status(word, "◇", "diamond-open", GREY)


def compared(word: str) -> Status:
    return next((status for status in COMPARED if status.word == word), undecided(word))
